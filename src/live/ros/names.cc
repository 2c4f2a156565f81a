#include "ros/names.h"

#include <fmt/core.h>

#include "covey/error.h"
#include "ros/ros_names.h"

namespace covey::live {
namespace {

using NameTable = std::map<std::string, std::string>;

void assign_names(NameTable& names, std::span<const std::string> assignments, std::string_view kind) {
  for (const std::string& assignment : assignments) {
    const size_t equals = assignment.find('=');
    const auto entry = names.find(assignment.substr(0, equals));
    if (equals == std::string::npos || equals + 1 == assignment.size() || entry == names.end()) {
      std::string keys;
      for (const auto& [key, name] : names) keys += (keys.empty() ? "" : ", ") + key;
      throw InputError(fmt::format("--{} {}: write KEY=NAME, where KEY is one of {}.", kind, assignment, keys));
    }
    entry->second = assignment.substr(equals + 1);
  }
}

void require_distinct(const NameTable& names, std::string_view kind) {
  NameTable keys;
  for (const auto& [key, name] : names) {
    if (const auto [other, is_new] = keys.emplace(name, key); !is_new) {
      throw InputError(
          fmt::format("--{}: {} and {} are both '{}'. Give each its own.", kind, other->second, key, name));
    }
  }
}

}  // namespace

Names::Names(const std::string& robot, std::span<const std::string> topics, std::span<const std::string> frames) {
  const std::string space = ros_token(robot);
  topics_ = {{"imu", "imu0"},
             {"cam0", "cam0/image_raw"},
             {"cam1", "cam1/image_raw"},
             {"odom", "odom"},
             {"pose", "pose"},
             {"path", "path"},
             {"tf", "/tf"},
             {"diagnostics", "/diagnostics"}};
  assign_names(topics_, topics, "topic");
  for (auto& [key, topic] : topics_) {
    if (!topic.starts_with('/')) topic = fmt::format("/{}/{}", space, topic);
    static_cast<void>(dds_topic(topic));
  }
  require_distinct(topics_, "topic");

  frames_ = {{"map", "map"}, {"odom", space + "/odom"}, {"base", space + "/base_link"}};
  assign_names(frames_, frames, "frame");
  for (const auto& [key, frame] : frames_) {
    if (frame.starts_with('/'))
      throw InputError(fmt::format("--frame {}={}: tf2 refuses a leading slash. Leave it out.", key, frame));
  }
  require_distinct(frames_, "frame");
}

std::string Names::map_frame(const std::string& world) const {
  constexpr std::string_view kPlaceholder = "{world}";
  std::string frame = frames_.at("map");
  const size_t at = frame.find(kPlaceholder);
  return at == std::string::npos ? frame : frame.replace(at, kPlaceholder.size(), ros_token(world));
}

}  // namespace covey::live
