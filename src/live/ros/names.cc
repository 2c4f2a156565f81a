#include "ros/names.h"

#include <fmt/core.h>

#include "covey/error.h"
#include "ros/ros_names.h"

namespace covey::live {
namespace {

using NameTable = std::map<std::string, std::string>;

constexpr std::string_view kWorldPlaceholder = "{world}";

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
    if (const auto [other, is_new] = keys.emplace(name, key); !is_new && !name.empty()) {
      throw InputError(
          fmt::format("--{}: {} and {} are both '{}'. Give each its own.", kind, other->second, key, name));
    }
  }
}

}  // namespace

Names::Names(const std::string& robot, std::span<const std::string> topics, std::span<const std::string> frames) {
  const std::string space = ros_token(robot);
  space_ = "/" + space;
  topics_ = {{"imu", "imu0"},
             {"accel", ""},
             {"info0", ""},
             {"info1", ""},
             {"tf_static", "/tf_static"},
             {"cam0", "cam0/image_raw"},
             {"cam1", "cam1/image_raw"},
             {"wheel", ""},
             {"gnss", "gnss0"},
             {"range0", "range0"},
             {"range1", ""},
             {"position", "position0"},
             {"initialpose", "/initialpose"},
             {"odom", "odom"},
             {"geodetic", "geodetic"},
             {"pose", "pose"},
             {"peers", "peers"},
             {"path", "path"},
             {"landmarks", "landmarks"},
             {"tf", "/tf"},
             {"diagnostics", "/diagnostics"}};
  assign_names(topics_, topics, "topic");
  for (const std::string& assignment : topics) assigned_.insert(assignment.substr(0, assignment.find('=')));
  for (auto& [key, topic] : topics_) {
    if (topic.empty()) continue;
    if (!topic.starts_with('/')) topic = fmt::format("/{}/{}", space, topic);
    static_cast<void>(dds_topic(topic));
  }
  require_distinct(topics_, "topic");

  frames_ = {{"map", "map"}, {"odom", space + "/odom"}, {"base", space + "/base_link"}, {"peers", space + "/peers"}};
  assign_names(frames_, frames, "frame");
  for (const auto& [key, frame] : frames_) {
    if (frame.starts_with('/'))
      throw InputError(fmt::format("--frame {}={}: tf2 refuses a leading slash. Leave it out.", key, frame));
  }
  require_distinct(frames_, "frame");
}

void Names::offer_topic(const std::string& key, const std::string& calibrated) {
  // As in a bag, a topic without its leading slash is at the root.
  const std::string name = calibrated.starts_with('/') ? calibrated : "/" + calibrated;
  if (!assigned_.contains(key) && is_valid_topic(name) && name != topic(key)) offered_[key] = name;
}

// The robot's own topic is preferred, as robots that share a ROS graph may share a calibration too.
std::vector<std::string> Names::input_topics(const std::string& key) const {
  std::vector<std::string> topics{topic(key)};
  if (offered_.contains(key)) topics.push_back(offered_.at(key));
  return topics;
}

std::string Names::map_frame(const std::string& world) const {
  std::string frame = frames_.at("map");
  const size_t at = frame.find(kWorldPlaceholder);
  return at == std::string::npos ? frame : frame.replace(at, kWorldPlaceholder.size(), ros_token(world));
}

bool Names::map_frame_names_world() const { return frames_.at("map").find(kWorldPlaceholder) != std::string::npos; }

std::string Names::peer_frame(const std::string& peer) const { return frames_.at("peers") + '/' + frame_token(peer); }

}  // namespace covey::live
