#include "bags/driver_messages.h"

#include <fmt/core.h>

#include <cmath>

#include "bags/definition.h"

namespace covey::bag {
namespace {

/// Up to the year 2112, which leaves room for any sum of two stamps.
constexpr double kLatestS = 4.5e9;
constexpr std::string_view kLinktrack = "/Linktrack";

/// NaN for a field that the message lacks.
double number_at(const Numbers& numbers, std::string_view path) {
  const auto found = numbers.find(path);
  return found != numbers.end() ? found->second : NAN;
}

/// From PX4 1.15 on, the layouts only grow at their end.
std::optional<Numbers> numbers_of_px4_fix(const Topic& topic, Bytes bytes) {
  if (topic.definition) return topic.definition->decode(topic.serialization, bytes);
  const auto layout = [](std::string_view position, int more_bytes) {
    return Definition::parse(
        fmt::format("uint64 timestamp\nuint8[12] device\n{}\nfloat32[2] velocity_sigmas\nuint8 fix_type\nfloat32 "
                    "eph\nfloat32 epv\nuint8[{}] more",
                    position, more_bytes));
  };
  static const auto since_1_15 =
      layout("float64 latitude_deg\nfloat64 longitude_deg\nfloat64 msl\nfloat64 altitude_ellipsoid_m", 81);
  static const auto of_1_14 = layout("int32 lat\nint32 lon\nint32 msl\nint32 alt_ellipsoid", 85);
  const std::optional<Numbers> numbers = since_1_15->decode(topic.serialization, bytes);
  return numbers ? numbers : of_1_14->decode(topic.serialization, bytes);
}

std::string linktrack_layout(std::string_view frame) {
  const std::string_view id = frame == "Nodeframe5" ? "uint32" : "uint8";
  const std::string_view rest = frame == "Tagframe0"    ? "float32[9] state\nfloat32[8] dis_arr\nfloat32[13] imu"
                                : frame == "Nodeframe2" ? "float32[22] state\nNode[] nodes"
                                                        : "Node[] nodes";
  return fmt::format(
      "uint8 role\n{0} id\nuint32[3] times_and_voltage\n{1}\nMSG: nlink/Node\nuint8 role\n{0} id\nfloat32 "
      "dis\nfloat32[2] rssi",
      id, rest);
}

/// The ports of the driver to ROS 2 keep its layout, and some put a header before it.
std::optional<Numbers> numbers_of_linktrack(const Topic& topic, Bytes bytes) {
  constexpr size_t kMoreThanPadding = 4;
  if (topic.definition) return topic.definition->decode(topic.serialization, bytes);
  if (bytes.size() < kMoreThanPadding) return std::nullopt;
  const std::string layout = linktrack_layout(topic.type.substr(topic.type.rfind(kLinktrack) + kLinktrack.size()));
  for (const char* header : {"time stamp\nstring frame_id\n", ""}) {
    const auto definition = Definition::parse(header + layout);
    if (definition->decode(topic.serialization, bytes.first(bytes.size() - kMoreThanPadding))) continue;
    if (std::optional<Numbers> numbers = definition->decode(topic.serialization, bytes)) return numbers;
  }
  return std::nullopt;
}

std::string radio_name(double role, double id) {
  return fmt::format("{}{:.0f}", role == 1 ? 'A' : role == 2 ? 'T' : 'N', id);
}

/// The driver's own messages have no stamp, and some of its forks add one.
std::optional<int64_t> stamp_of(const Numbers& numbers, int64_t received_ns) {
  for (const std::string stamp : {"header.stamp", "stamp"}) {
    const double seconds = number_at(numbers, stamp + ".sec");
    const double nanoseconds = number_at(numbers, stamp + ".nanosec");
    if (seconds > 0 && seconds < kLatestS && std::abs(nanoseconds) < 1e9)
      return std::llround(seconds) * 1'000'000'000 + std::llround(nanoseconds);
  }
  return received_ns > 0 && 1e-9 * static_cast<double>(received_ns) < kLatestS ? std::optional(received_ns)
                                                                               : std::nullopt;
}

}  // namespace

bool is_px4_fix(const Topic& topic) { return topic.type == "px4_msgs/SensorGps"; }

std::optional<FixMessage> decode_px4_fix(const Topic& topic, Bytes bytes) {
  constexpr int kFlatFix = 2;
  constexpr int kBestFix = 6;  // A higher type is extrapolated.
  const std::optional<Numbers> numbers = numbers_of_px4_fix(topic, bytes);
  if (!numbers) return std::nullopt;
  const auto at = [&numbers](std::string_view path) { return number_at(*numbers, path); };
  const double t_us = at("timestamp");
  if (!(t_us >= 0 && t_us < 1e6 * kLatestS)) return std::nullopt;
  const bool has_integers = numbers->contains("lat");
  const double type = at("fix_type");
  const double height_m = has_integers ? 1e-3 * at("alt_ellipsoid") : at("altitude_ellipsoid_m");
  return FixMessage{.t_ns = std::llround(t_us) * 1000,
                    .status = type >= kFlatFix && type <= kBestFix ? 0 : -1,
                    .latitude_deg = has_integers ? 1e-7 * at("lat") : at("latitude_deg"),
                    .longitude_deg = has_integers ? 1e-7 * at("lon") : at("longitude_deg"),
                    .height_m = type == kFlatFix ? NAN : height_m,
                    .variances = {std::pow(at("eph"), 2), std::pow(at("eph"), 2), std::pow(at("epv"), 2)},
                    .has_covariance = true};
}

bool is_linktrack(const Topic& topic) {
  return std::ranges::any_of(
      std::array{"/LinktrackTagframe0", "/LinktrackNodeframe2", "/LinktrackNodeframe3", "/LinktrackNodeframe5"},
      [&topic](const char* type) { return topic.type.ends_with(type); });
}

std::optional<std::vector<RangeMessage>> decode_linktrack(const Topic& topic, int64_t received_ns, Bytes bytes) {
  const std::optional<Numbers> numbers = numbers_of_linktrack(topic, bytes);
  const std::optional<int64_t> t_ns = numbers ? stamp_of(*numbers, received_ns) : std::nullopt;
  if (!numbers || !t_ns || !numbers->contains("id")) return std::nullopt;
  const auto at = [&numbers](std::string_view path) { return number_at(*numbers, path); };
  const std::string radio = radio_name(at("role"), at("id"));
  std::vector<RangeMessage> ranges;
  // A tag's own frame lists the anchors by their numbers.
  for (int i = 0; numbers->contains(fmt::format("dis_arr.{}", i)); ++i)
    ranges.push_back({*t_ns, radio_name(1, i), at(fmt::format("dis_arr.{}", i)), 0, radio});
  for (int i = 0; numbers->contains(fmt::format("nodes.{}.id", i)); ++i) {
    const std::string node = fmt::format("nodes.{}.", i);
    ranges.push_back({*t_ns, radio_name(at(node + "role"), at(node + "id")), at(node + "dis"), 0, radio});
  }
  return ranges;
}

}  // namespace covey::bag
