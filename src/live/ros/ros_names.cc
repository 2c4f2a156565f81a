#include "ros/ros_names.h"

#include <fmt/core.h>

#include "covey/error.h"

namespace covey::live {
namespace {

constexpr std::string_view kTopicPrefix = "rt";
constexpr size_t kMaxTopicBytes = 247;

bool is_ascii_digit(char c) { return c >= '0' && c <= '9'; }
bool is_ascii_alphanumeric(char c) { return is_ascii_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

}  // namespace

bool is_valid_topic(std::string_view topic) {
  if (!topic.starts_with('/') || topic.ends_with('/') || topic.size() > kMaxTopicBytes) return false;
  for (size_t i = 1; i < topic.size(); ++i) {
    const char c = topic[i];
    if (!is_ascii_alphanumeric(c) && c != '_' && c != '/') return false;
    if (topic[i - 1] == '/' && (c == '/' || is_ascii_digit(c))) return false;
  }
  return true;
}

std::string ros_token(std::string_view name) {
  std::string token = name.empty() || is_ascii_digit(name.front()) ? "robot_" : "";
  for (const char c : name) {
    if (is_ascii_alphanumeric(c)) {
      token += c;
    } else if (!token.ends_with('_')) {
      token += '_';
    }
  }
  // ROS 2's tools hide a topic if a part of it starts with an underscore.
  return token.starts_with('_') ? "robot" + token : token;
}

std::string frame_token(std::string_view name) {
  std::string token;
  for (const char c : name) {
    const bool is_plain = is_ascii_alphanumeric(c) || c == '_' || c == '-';
    token += is_plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return token;
}

std::string dds_topic(std::string_view topic) {
  if (!is_valid_topic(topic)) {
    throw InputError(
        fmt::format("'{}' is no ROS 2 topic. Write it like /robot/imu: parts of letters, digits and underscores, none "
                    "with a digit first.",
                    topic));
  }
  return fmt::format("{}{}", kTopicPrefix, topic);
}

std::optional<std::string> ros_topic(std::string_view dds_name) {
  if (!dds_name.starts_with(kTopicPrefix) || !is_valid_topic(dds_name.substr(kTopicPrefix.size()))) return std::nullopt;
  return std::string(dds_name.substr(kTopicPrefix.size()));
}

std::string_view frame_of(std::string_view frame_id) { return frame_id.substr(frame_id.starts_with('/') ? 1 : 0); }

std::string ros_type(std::string_view dds_name) {
  constexpr std::string_view kMiddle = "::msg::dds_::";
  const size_t middle = dds_name.find(kMiddle);
  if (middle == std::string_view::npos || !dds_name.ends_with('_')) return std::string(dds_name);
  dds_name.remove_suffix(1);
  return fmt::format("{}/msg/{}", dds_name.substr(0, middle), dds_name.substr(middle + kMiddle.size()));
}

}  // namespace covey::live
