#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "bag/storage.h"

namespace covey::bag {

/// What Covey can make of a topic.
enum class Role { kNone, kImu, kImage, kPose };

[[nodiscard]] Role role_of(const Topic& topic);

// Every `t_ns` is the stamp of the message's header, not the time at which it was recorded.

struct ImuMessage {
  int64_t t_ns = 0;
  std::array<double, 3> angular_velocity{};
  std::array<double, 3> linear_acceleration{};
};

/// An Image, or a CompressedImage, which has only `encoding` (its format) and `data`. Both are views of the message.
struct ImageMessage {
  int64_t t_ns = 0;
  bool compressed = false;
  uint32_t height = 0;
  uint32_t width = 0;
  std::string_view encoding;
  bool is_bigendian = false;
  uint32_t step = 0;
  Bytes data;
};

/// A PoseStamped, a PoseWithCovarianceStamped, a TransformStamped or an Odometry.
struct PoseMessage {
  int64_t t_ns = 0;
  std::array<double, 3> position{};
  std::array<double, 4> quaternion_xyzw{};
};

/// Each gives nothing for bytes that are not a whole message of a topic in that role.
[[nodiscard]] std::optional<ImuMessage> decode_imu_message(const Topic& topic, Bytes bytes);
[[nodiscard]] std::optional<ImageMessage> decode_image_message(const Topic& topic, Bytes bytes);
[[nodiscard]] std::optional<PoseMessage> decode_pose_message(const Topic& topic, Bytes bytes);

}  // namespace covey::bag
