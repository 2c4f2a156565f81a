#include "bags/messages.h"

#include <algorithm>
#include <cmath>

#include "bags/driver_messages.h"
#include "bags/fields.h"

namespace covey::bag {
namespace {

bool names_its_child_frame(const Topic& topic) {
  return topic.type == "geometry_msgs/TransformStamped" || topic.type == "nav_msgs/Odometry";
}

bool is_numbered_range(const Topic& topic) { return topic.type == "uwb_msgs/RangeStamped"; }

bool is_ffmpeg_packet(const Topic& topic) { return topic.type == "ffmpeg_image_transport_msgs/FFMPEGPacket"; }

bool is_foxglove_image(const Topic& topic) {
  return topic.type == "foxglove_msgs/CompressedVideo" || topic.type == "foxglove_msgs/CompressedImage";
}

bool is_px4_imu(const Topic& topic) { return topic.type == "px4_msgs/SensorCombined"; }

std::optional<ImuMessage> decode_px4_imu(Fields& fields) {
  constexpr int32_t kInvalidRelativeStamp = 0x7FFFFFFF;
  constexpr uint64_t kLatestUs = uint64_t{1} << 52;
  const auto t_us = fields.number<uint64_t>();
  ImuMessage message{static_cast<int64_t>(std::min(t_us, kLatestUs)) * 1000, fields.doubles<3, float>()};
  fields.number<uint32_t>();  // gyro_integral_dt
  const bool has_accel = fields.number<int32_t>() != kInvalidRelativeStamp;
  message.linear_acceleration = fields.doubles<3, float>();
  fields.number<uint32_t>();  // accelerometer_integral_dt. What follows differs between releases.
  return fields.ok() && has_accel && t_us < kLatestUs ? std::optional(message) : std::nullopt;
}

}  // namespace

Role role_of(const Topic& topic) {
  if (topic.serialization == Serialization::kOther) return Role::kNone;
  if (topic.type == "sensor_msgs/Imu" || is_px4_imu(topic)) return Role::kImu;
  if (topic.type == "sensor_msgs/CameraInfo") return Role::kCameraInfo;
  if (topic.type == "tf2_msgs/TFMessage" && topic.name.ends_with("tf_static")) return Role::kStaticTransforms;
  if (topic.type == "sensor_msgs/Image" || topic.type == "sensor_msgs/CompressedImage") return Role::kImage;
  if (is_ffmpeg_packet(topic) || is_foxglove_image(topic)) return Role::kImage;
  if (topic.type == "sensor_msgs/NavSatFix" || is_px4_fix(topic)) return Role::kFix;
  if (topic.type == "sensor_msgs/Range" || is_numbered_range(topic) || is_linktrack(topic)) return Role::kRange;
  if (topic.type == "geometry_msgs/PointStamped") return Role::kPoint;
  if (topic.type == "geometry_msgs/TwistStamped" || topic.type == "geometry_msgs/TwistWithCovarianceStamped")
    return Role::kTwist;
  const bool is_pose = topic.type == "geometry_msgs/PoseStamped" ||
                       topic.type == "geometry_msgs/PoseWithCovarianceStamped" || names_its_child_frame(topic);
  return is_pose ? Role::kPose : Role::kNone;
}

void zero_absent_sensor(ImuMessage& message, bool lacks_gyro, bool lacks_accel) {
  // Some drivers give that mark to good values too, for a covariance that they do not know.
  if (lacks_gyro && !lacks_accel && std::isnan(message.angular_velocity[0])) message.angular_velocity = {};
  if (lacks_accel && !lacks_gyro && std::isnan(message.linear_acceleration[0])) message.linear_acceleration = {};
}

std::optional<ImuMessage> decode_imu_message(const Topic& topic, Bytes bytes) {
  Fields fields(topic.serialization, bytes);
  if (is_px4_imu(topic)) return decode_px4_imu(fields);
  ImuMessage message;
  message.t_ns = fields.stamp_ns();
  fields.doubles<4 + 9>();  // The orientation; each value is followed by its covariance.
  message.angular_velocity = fields.doubles<3>();
  const bool lacks_gyro = fields.doubles<9>()[0] == -1;
  message.linear_acceleration = fields.doubles<3>();
  const bool lacks_accel = fields.doubles<9>()[0] == -1;
  zero_absent_sensor(message, lacks_gyro, lacks_accel);
  return fields.ok() ? std::optional(message) : std::nullopt;
}

std::optional<ImageMessage> decode_image_message(const Topic& topic, Bytes bytes) {
  Fields fields(topic.serialization, bytes);
  ImageMessage message;
  message.compressed = topic.type != "sensor_msgs/Image";
  if (is_foxglove_image(topic)) {
    message.t_ns = fields.bare_stamp_ns();
    message.data = fields.bytes();
    message.encoding = fields.text();
    return fields.ok() ? std::optional(message) : std::nullopt;
  }
  message.t_ns = fields.stamp_ns();
  if (is_ffmpeg_packet(topic)) {
    fields.doubles<2, int32_t>();  // width and height
    message.encoding = fields.text();
    fields.number<uint64_t>();  // pts
    fields.number<uint8_t>();   // flags
    // The original for ROS 1 goes straight on with the data's length, and lacks is_bigendian.
    if (Fields rest = fields; topic.serialization == Serialization::kCdr || rest.bytes().empty() || !rest.at_end())
      fields.number<uint8_t>();
  } else if (message.compressed) {
    message.encoding = fields.text();
  } else {
    message.height = fields.number<uint32_t>();
    message.width = fields.number<uint32_t>();
    message.encoding = fields.text();
    message.is_bigendian = fields.number<uint8_t>() != 0;
    message.step = fields.number<uint32_t>();
  }
  message.data = fields.bytes();
  return fields.ok() ? std::optional(message) : std::nullopt;
}

std::optional<PoseMessage> decode_pose_message(const Topic& topic, Bytes bytes) {
  Fields fields(topic.serialization, bytes);
  PoseMessage message;
  message.t_ns = fields.stamp_ns();
  if (names_its_child_frame(topic)) fields.text();
  message.position = fields.doubles<3>();
  if (role_of(topic) != Role::kPoint) message.quaternion_xyzw = fields.doubles<4>();
  if (!fields.ok()) return std::nullopt;
  if (topic.type == "geometry_msgs/PoseWithCovarianceStamped") {
    const std::array<double, 36> covariance = fields.doubles<36>();
    message.position_variance = std::max({covariance[0], covariance[7], covariance[14]});
    message.yaw_variance = covariance[35];
  }
  return message;
}

std::optional<MotionMessage> decode_motion_message(const Topic& topic, Bytes bytes, std::string* child_frame) {
  Fields fields(topic.serialization, bytes);
  MotionMessage message{fields.stamp_ns()};
  if (topic.type == "nav_msgs/Odometry") {
    const std::string_view child = fields.text();
    if (child_frame != nullptr) *child_frame = frame_name(child);
    message.pose = {message.t_ns, fields.doubles<3>(), fields.doubles<4>()};
    fields.doubles<36>();
  } else if (role_of(topic) != Role::kTwist) {
    return std::nullopt;
  }
  message.linear = fields.doubles<3>();
  message.angular = fields.doubles<3>();
  return fields.ok() ? std::optional(message) : std::nullopt;
}

std::optional<FixMessage> decode_fix_message(const Topic& topic, Bytes bytes) {
  if (is_px4_fix(topic)) return decode_px4_fix(topic, bytes);
  Fields fields(topic.serialization, bytes);
  FixMessage message{fields.stamp_ns(), fields.number<int8_t>()};
  fields.number<uint16_t>();  // service
  for (double* value : {&message.latitude_deg, &message.longitude_deg, &message.height_m})
    *value = fields.number<double>();
  const std::array<double, 9> covariance = fields.doubles<9>();
  message.variances = {covariance[0], covariance[4], covariance[8]};
  message.has_covariance = fields.number<uint8_t>() != 0;
  return fields.ok() ? std::optional(message) : std::nullopt;
}

// The variance that a Range has since Iron comes last, and is not read.
std::optional<std::vector<RangeMessage>> decode_ranges(const Topic& topic, int64_t received_ns, Bytes bytes) {
  if (is_linktrack(topic)) return decode_linktrack(topic, received_ns, bytes);
  Fields fields(topic.serialization, bytes);
  RangeMessage message;
  message.t_ns = fields.stamp_ns(&message.peer);
  if (is_numbered_range(topic)) {
    message.range_m = fields.number<float>();
    message.radio = std::to_string(fields.number<uint64_t>());
    message.peer = std::to_string(fields.number<uint64_t>());
  } else {
    fields.number<uint8_t>();    // radiation_type
    fields.doubles<2, float>();  // field_of_view and min_range
    message.longest_m = fields.number<float>();
    message.range_m = fields.number<float>();
  }
  return fields.ok() ? std::optional(std::vector{message}) : std::nullopt;
}

std::string decode_frame(const Topic& topic, Bytes bytes) {
  std::string frame;
  if (is_foxglove_image(topic)) {
    Fields(topic.serialization, bytes).bare_stamp_ns(&frame);
  } else if (!is_px4_imu(topic) && !is_px4_fix(topic) && !is_linktrack(topic)) {
    Fields(topic.serialization, bytes).stamp_ns(&frame);
  }
  return frame;
}

std::optional<CameraInfoMessage> decode_camera_info(const Topic& topic, Bytes bytes) {
  Fields fields(topic.serialization, bytes);
  CameraInfoMessage message;
  fields.stamp_ns();
  message.height = fields.number<uint32_t>();
  message.width = fields.number<uint32_t>();
  message.distortion_model = fields.text().substr(0, kMaxNameBytes);
  const auto count = fields.number<uint32_t>();
  if (count > kMaxDistortionCoefficients) return std::nullopt;
  for (uint32_t i = 0; i < count; ++i) message.D.push_back(fields.number<double>());
  message.K = fields.doubles<9>();
  message.R = fields.doubles<9>();
  message.P = fields.doubles<12>();
  for (uint32_t& value : message.binning) value = fields.number<uint32_t>();
  for (uint32_t& value : message.roi_offset) value = fields.number<uint32_t>();
  message.roi_size[1] = fields.number<uint32_t>();
  message.roi_size[0] = fields.number<uint32_t>();
  return fields.ok() ? std::optional(message) : std::nullopt;
}

std::optional<std::vector<FrameLink>> decode_transforms(const Topic& topic, Bytes bytes) {
  Fields fields(topic.serialization, bytes);
  const auto count = fields.number<uint32_t>();
  if (count > kMaxTransforms) return std::nullopt;
  std::vector<FrameLink> links;
  while (links.size() < count && fields.ok()) {
    FrameLink& link = links.emplace_back();
    link.pose.t_ns = fields.stamp_ns(&link.parent);
    link.child = frame_name(fields.text());
    link.pose.position = fields.doubles<3>();
    link.pose.quaternion_xyzw = fields.doubles<4>();
  }
  return fields.ok() ? std::optional(links) : std::nullopt;
}

}  // namespace covey::bag
