#include "bag/messages.h"

namespace covey::bag {
namespace {

/// The fields of a message. ROS 1 packs them, in little-endian order. CDR starts with four bytes that give its byte
/// order and version, aligns each number to its size (version 2: to at most 4), and ends each string with a zero.
class Fields {
 public:
  Fields(Serialization serialization, Bytes bytes) : cursor_(bytes), is_cdr_(serialization == Serialization::kCdr) {
    if (!is_cdr_) return;
    const auto representation = cursor_.number<uint16_t>(std::endian::big);
    cursor_.take(2);
    order_ = representation % 2 == 0 ? std::endian::big : std::endian::little;
    most_alignment_ = representation < 2 ? 8 : 4;
    known_ = representation < 2 || representation == 6 || representation == 7;
  }

  [[nodiscard]] bool ok() const { return known_ && cursor_.ok(); }

  template <typename Number>
  Number number() {
    const size_t alignment = std::min(sizeof(Number), most_alignment_);
    cursor_.take((4 - cursor_.position()) % alignment);  // Counted from the end of the first four bytes.
    return cursor_.number<Number>(order_);
  }

  template <size_t Count>
  std::array<double, Count> doubles() {
    std::array<double, Count> values{};
    for (double& value : values) value = number<double>();
    return values;
  }

  Bytes bytes() { return cursor_.take(number<uint32_t>()); }

  std::string_view text() {
    const std::string_view text = as_text(bytes());
    return text.substr(0, text.find('\0'));
  }

  /// Reads a std_msgs Header.
  int64_t stamp_ns() {
    if (!is_cdr_) number<uint32_t>();  // seq
    const int64_t seconds = is_cdr_ ? int64_t{number<int32_t>()} : int64_t{number<uint32_t>()};
    const int64_t t_ns = seconds * 1'000'000'000 + number<uint32_t>();
    text();  // frame_id
    return t_ns;
  }

 private:
  Cursor cursor_;
  bool is_cdr_;
  bool known_ = true;
  std::endian order_ = std::endian::little;
  size_t most_alignment_ = 1;
};

bool names_its_child_frame(const Topic& topic) {
  return topic.type == "geometry_msgs/TransformStamped" || topic.type == "nav_msgs/Odometry";
}

}  // namespace

Role role_of(const Topic& topic) {
  if (topic.serialization == Serialization::kOther) return Role::kNone;
  if (topic.type == "sensor_msgs/Imu") return Role::kImu;
  if (topic.type == "sensor_msgs/Image" || topic.type == "sensor_msgs/CompressedImage") return Role::kImage;
  const bool is_pose = topic.type == "geometry_msgs/PoseStamped" ||
                       topic.type == "geometry_msgs/PoseWithCovarianceStamped" || names_its_child_frame(topic);
  return is_pose ? Role::kPose : Role::kNone;
}

std::optional<ImuMessage> decode_imu_message(const Topic& topic, Bytes bytes) {
  Fields fields(topic.serialization, bytes);
  ImuMessage message;
  message.t_ns = fields.stamp_ns();
  fields.doubles<4 + 9>();  // The orientation; each value is followed by its covariance.
  message.angular_velocity = fields.doubles<3>();
  fields.doubles<9>();
  message.linear_acceleration = fields.doubles<3>();
  fields.doubles<9>();
  return fields.ok() ? std::optional(message) : std::nullopt;
}

std::optional<ImageMessage> decode_image_message(const Topic& topic, Bytes bytes) {
  Fields fields(topic.serialization, bytes);
  ImageMessage message;
  message.t_ns = fields.stamp_ns();
  message.compressed = topic.type == "sensor_msgs/CompressedImage";
  if (message.compressed) {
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
  message.quaternion_xyzw = fields.doubles<4>();
  return fields.ok() ? std::optional(message) : std::nullopt;
}

}  // namespace covey::bag
