#pragma once

#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "covey/measurements.h"
#include "dds/domain.h"
#include "ros/names.h"
#include "ros/shot.h"

namespace covey::live {

/// An 8-megapixel colour image with 16 bits a channel fits.
inline constexpr size_t kMaxRosSampleBytes = size_t{64} << 20;

/// A topic to read, by its names in DDS.
struct Subscription {
  std::string topic;
  std::string type;
  bool reliable = false;

  bool operator==(const Subscription&) const = default;
};

/// The first of `wanted` that is published. It is read reliably if all its publishers allow that, as a reliable reader
/// does not match a best-effort writer.
[[nodiscard]] std::optional<Subscription> choose_subscription(std::span<const Subscription> wanted,
                                                              std::span<const Publication> publications);

/// Reads a robot's IMU and cameras, with the type and the reliability that their publishers turn out to have.
class Sensors {
 public:
  Sensors(Domain& domain, const Names& names, size_t cameras);

  /// Follows the publishers that have come and gone.
  void resubscribe();

  [[nodiscard]] std::optional<ImuSample> take_imu();
  /// Its `decode` throws InputError.
  [[nodiscard]] std::optional<Shot> take_shot(size_t camera);

  /// Every ROS 2 topic that others publish, as `/name [type]`, sorted.
  [[nodiscard]] std::vector<std::string> topics_seen() const;

 private:
  struct Input {
    std::vector<Subscription> wanted;
    std::optional<Subscription> chosen = {};
    std::variant<std::monostate, Reader<msg::Imu>, Reader<msg::Image>, Reader<msg::CompressedImage>,
                 Reader<msg::PointCloud2>>
        reader = {};
  };

  void follow(Input& input, std::span<const Publication> publications);

  Domain& domain_;
  Input imu_;
  std::vector<Input> cameras_;
};

}  // namespace covey::live
