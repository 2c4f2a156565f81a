#pragma once

// Short names for the C structs that are generated from covey_messages.idl.

#include <covey_messages.h>
#include <dds/dds.h>

#include <cstdint>
#include <iterator>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace covey::msg {

using Header = std_msgs_msg_dds__Header_;
using Vector3 = geometry_msgs_msg_dds__Vector3_;
using Pose = geometry_msgs_msg_dds__Pose_;
using PoseStamped = geometry_msgs_msg_dds__PoseStamped_;
using PoseWithCovariance = geometry_msgs_msg_dds__PoseWithCovariance_;
using PoseWithCovarianceStamped = geometry_msgs_msg_dds__PoseWithCovarianceStamped_;
using TransformStamped = geometry_msgs_msg_dds__TransformStamped_;
using PointStamped = geometry_msgs_msg_dds__PointStamped_;
using TwistStamped = geometry_msgs_msg_dds__TwistStamped_;
using TwistWithCovarianceStamped = geometry_msgs_msg_dds__TwistWithCovarianceStamped_;
using NavSatFix = sensor_msgs_msg_dds__NavSatFix_;
using Range = sensor_msgs_msg_dds__Range_;
using Imu = sensor_msgs_msg_dds__Imu_;
using SensorCombined = px4_msgs_msg_dds__SensorCombined_;
using Image = sensor_msgs_msg_dds__Image_;
using CompressedImage = sensor_msgs_msg_dds__CompressedImage_;
using CameraInfo = sensor_msgs_msg_dds__CameraInfo_;
using PointField = sensor_msgs_msg_dds__PointField_;
using PointCloud2 = sensor_msgs_msg_dds__PointCloud2_;
using Odometry = nav_msgs_msg_dds__Odometry_;
using Path = nav_msgs_msg_dds__Path_;
using TFMessage = tf2_msgs_msg_dds__TFMessage_;
using KeyValue = diagnostic_msgs_msg_dds__KeyValue_;
using DiagnosticStatus = diagnostic_msgs_msg_dds__DiagnosticStatus_;
using DiagnosticArray = diagnostic_msgs_msg_dds__DiagnosticArray_;
using Graph = rmw_dds_common_msg_dds__ParticipantEntitiesInfo_;
using HumbleGraph = humble_msg_dds__ParticipantEntitiesInfo_;
using Packet = covey_msgs_msg_dds__Packet_;

/// A message of a type that is not among these, in CDR with its header.
struct Serialized {
  std::vector<uint8_t> bytes;
};

extern const dds_topic_descriptor_t kHumbleGraphType;

/// How DDS encodes a topic's type.
template <class T>
inline constexpr const dds_topic_descriptor_t* kType = nullptr;
// clang-format off
template <> inline constexpr auto* kType<PoseWithCovarianceStamped> = &geometry_msgs_msg_dds__PoseWithCovarianceStamped__desc;
template <> inline constexpr auto* kType<PointStamped> = &geometry_msgs_msg_dds__PointStamped__desc;
template <> inline constexpr auto* kType<PoseStamped> = &geometry_msgs_msg_dds__PoseStamped__desc;
template <> inline constexpr auto* kType<TwistStamped> = &geometry_msgs_msg_dds__TwistStamped__desc;
template <> inline constexpr auto* kType<TwistWithCovarianceStamped> = &geometry_msgs_msg_dds__TwistWithCovarianceStamped__desc;
template <> inline constexpr auto* kType<NavSatFix> = &sensor_msgs_msg_dds__NavSatFix__desc;
template <> inline constexpr auto* kType<Range> = &sensor_msgs_msg_dds__Range__desc;
template <> inline constexpr auto* kType<Imu> = &sensor_msgs_msg_dds__Imu__desc;
template <> inline constexpr auto* kType<SensorCombined> = &px4_msgs_msg_dds__SensorCombined__desc;
template <> inline constexpr auto* kType<Image> = &sensor_msgs_msg_dds__Image__desc;
template <> inline constexpr auto* kType<CompressedImage> = &sensor_msgs_msg_dds__CompressedImage__desc;
template <> inline constexpr auto* kType<CameraInfo> = &sensor_msgs_msg_dds__CameraInfo__desc;
template <> inline constexpr auto* kType<PointCloud2> = &sensor_msgs_msg_dds__PointCloud2__desc;
template <> inline constexpr auto* kType<Odometry> = &nav_msgs_msg_dds__Odometry__desc;
template <> inline constexpr auto* kType<Path> = &nav_msgs_msg_dds__Path__desc;
template <> inline constexpr auto* kType<TFMessage> = &tf2_msgs_msg_dds__TFMessage__desc;
template <> inline constexpr auto* kType<DiagnosticArray> = &diagnostic_msgs_msg_dds__DiagnosticArray__desc;
template <> inline constexpr auto* kType<Graph> = &rmw_dds_common_msg_dds__ParticipantEntitiesInfo__desc;
template <> inline constexpr auto* kType<HumbleGraph> = &kHumbleGraphType;
template <> inline constexpr auto* kType<Packet> = &covey_msgs_msg_dds__Packet__desc;
template <> inline constexpr auto* kType<Serialized> = &covey_msgs_msg_dds__Opaque__desc;
// clang-format on

/// The hash by which ROS 2 knows a type from Iron on (REP 2011), as `RIHS01_...`. Empty for a type that has none.
[[nodiscard]] std::string_view hash_of(const dds_topic_descriptor_t* type);

/// The ROS 2 type with this name in DDS, or else that of Serialized.
[[nodiscard]] const dds_topic_descriptor_t* type_named(std::string_view name);

// A message that is to be written only borrows its strings and sequences. DDS does not change them, but C has no way
// to say so.

[[nodiscard]] inline char* borrow(const char* text) { return const_cast<char*>(text); }
[[nodiscard]] inline char* borrow(const std::string& text) { return borrow(text.c_str()); }
char* borrow(std::string&& text) = delete;

template <class Sequence, class Container>
void lend(Sequence& sequence, const Container& values) {
  const auto size = static_cast<uint32_t>(std::size(values));
  sequence = {size, size, const_cast<decltype(sequence._buffer)>(std::data(values)), false};
}

template <class Sequence>
[[nodiscard]] auto elements(const Sequence& sequence) {
  return std::span<const std::remove_pointer_t<decltype(sequence._buffer)>>(sequence._buffer, sequence._length);
}

inline constexpr int64_t kNsPerS = 1'000'000'000;

[[nodiscard]] inline int64_t stamp_ns(const Header& header) {
  return header.stamp.sec * kNsPerS + header.stamp.nanosec;
}

/// The nanoseconds count forwards from the second, also before zero.
[[nodiscard]] inline Header header_at(int64_t t_ns, const std::string& frame) {
  const int64_t rest_ns = (t_ns % kNsPerS + kNsPerS) % kNsPerS;
  return {{static_cast<int32_t>((t_ns - rest_ns) / kNsPerS), static_cast<uint32_t>(rest_ns)}, borrow(frame)};
}
Header header_at(int64_t t_ns, std::string&& frame) = delete;

}  // namespace covey::msg
