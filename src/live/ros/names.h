#pragma once

#include <map>
#include <span>
#include <string>

namespace covey::live {

/// The ROS 2 topics and frames of one robot, each under a short key.
class Names {
 public:
  /// Starts from the defaults for `robot`, and applies the assignments, each KEY=NAME. A topic with no leading slash
  /// is in the robot's namespace. Throws InputError.
  explicit Names(const std::string& robot, std::span<const std::string> topics = {},
                 std::span<const std::string> frames = {});

  /// Of imu, cam0, cam1, odom, pose, path, tf or diagnostics; absolute, as ROS spells it.
  [[nodiscard]] const std::string& topic(const std::string& key) const { return topics_.at(key); }
  [[nodiscard]] const std::string& camera_topic(size_t camera) const { return topic("cam" + std::to_string(camera)); }

  /// With `{world}` replaced by `world`.
  [[nodiscard]] std::string map_frame(const std::string& world) const;
  [[nodiscard]] const std::string& odom_frame() const { return frames_.at("odom"); }
  [[nodiscard]] const std::string& base_frame() const { return frames_.at("base"); }

 private:
  std::map<std::string, std::string> topics_;
  std::map<std::string, std::string> frames_;
};

/// Beside a camera's topic, as image_transport arranges them.
inline constexpr const char* kCompressedSuffix = "/compressed";
inline constexpr const char* kTracksSuffix = "/tracks";

}  // namespace covey::live
