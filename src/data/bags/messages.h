#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bags/storage.h"

namespace covey::bag {

/// What Covey can make of a topic.
enum class Role { kNone, kImu, kImage, kPose, kCameraInfo, kStaticTransforms, kPoint, kTwist, kFix, kRange };

[[nodiscard]] Role role_of(const Topic& topic);

// Every `t_ns` is the stamp of the message's header, not the time at which it was recorded.

/// An Imu, or PX4's SensorCombined. A sensor that is marked as absent and is not a number reads zero.
struct ImuMessage {
  int64_t t_ns = 0;
  std::array<double, 3> angular_velocity{};
  std::array<double, 3> linear_acceleration{};
};

/// Applies that rule, given which sensors have the mark: -1 as the first value of their covariance.
void zero_absent_sensor(ImuMessage& message, bool lacks_gyro, bool lacks_accel);

/// An Image; or a CompressedImage, an FFMPEGPacket or Foxglove's CompressedVideo or CompressedImage, which have only
/// `encoding` (the format) and `data`. Both are views of the message.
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

/// A PoseStamped, a PoseWithCovarianceStamped, a TransformStamped or an Odometry; or a PointStamped, whose quaternion
/// is zero.
struct PoseMessage {
  int64_t t_ns = 0;
  std::array<double, 3> position{};
  std::array<double, 4> quaternion_xyzw{};
  double position_variance = 0;  ///< The largest of the three axes'. These two are zero unless they are stated.
  double yaw_variance = 0;
};

/// An Odometry, or a TwistStamped or TwistWithCovarianceStamped, which has no pose.
struct MotionMessage {
  int64_t t_ns = 0;
  std::optional<PoseMessage> pose = {};
  std::array<double, 3> linear{};
  std::array<double, 3> angular{};
};

/// A NavSatFix, or PX4's SensorGps.
struct FixMessage {
  int64_t t_ns = 0;
  int status = 0;  ///< Below zero there is no fix.
  double latitude_deg = 0;
  double longitude_deg = 0;
  double height_m = 0;
  std::array<double, 3> variances{};  ///< East, north and up.
  bool has_covariance = false;
};

/// A Range, whose frame names the peer; or uwb_ros2's RangeStamped or one range of Nooploop's, which number both ends.
struct RangeMessage {
  int64_t t_ns = 0;
  std::string peer;
  double range_m = 0;
  double longest_m = 0;  ///< Zero if it is not stated.
  std::string radio = {};
};

inline constexpr size_t kMaxDistortionCoefficients = 14;
inline constexpr size_t kMaxTransforms = 10'000;

struct CameraInfoMessage {
  uint32_t height = 0;
  uint32_t width = 0;
  std::string distortion_model;
  std::vector<double> D;
  std::array<double, 9> K{};
  std::array<double, 9> R{};
  std::array<double, 12> P{};
  std::array<uint32_t, 2> binning{};     ///< x, y
  std::array<uint32_t, 2> roi_offset{};  ///< x, y
  std::array<uint32_t, 2> roi_size{};    ///< Width, height
};

/// One entry of a TFMessage: the pose of the child frame in the parent.
struct FrameLink {
  std::string parent;
  std::string child;
  PoseMessage pose;
};

/// The frame that a message's header names, without a leading slash; empty if it has no header.
[[nodiscard]] std::string decode_frame(const Topic& topic, Bytes bytes);

/// Each gives nothing for bytes that are not a whole message of a topic in that role.
[[nodiscard]] std::optional<ImuMessage> decode_imu_message(const Topic& topic, Bytes bytes);
[[nodiscard]] std::optional<ImageMessage> decode_image_message(const Topic& topic, Bytes bytes);
[[nodiscard]] std::optional<PoseMessage> decode_pose_message(const Topic& topic, Bytes bytes);
/// `child_frame` is that of an Odometry.
[[nodiscard]] std::optional<MotionMessage> decode_motion_message(const Topic& topic, Bytes bytes,
                                                                 std::string* child_frame = nullptr);
[[nodiscard]] std::optional<FixMessage> decode_fix_message(const Topic& topic, Bytes bytes);
/// Those of a message without a stamp get `received_ns`.
[[nodiscard]] std::optional<std::vector<RangeMessage>> decode_ranges(const Topic& topic, int64_t received_ns,
                                                                     Bytes bytes);
[[nodiscard]] std::optional<CameraInfoMessage> decode_camera_info(const Topic& topic, Bytes bytes);
[[nodiscard]] std::optional<std::vector<FrameLink>> decode_transforms(const Topic& topic, Bytes bytes);

}  // namespace covey::bag
