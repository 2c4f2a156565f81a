#include "cli/team_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cctype>

#include "covey/error.h"
#include "results/output_folder.h"
#include "text/robot_name.h"
#include "text/yaml_file.h"

namespace covey {
namespace {

/// Whether each byte that starts a longer character is followed by the rest of one. Old code pages fail this.
bool is_utf8(std::string_view text) {
  int due = 0;
  for (const unsigned char byte : text) {
    const int ones = std::countl_one(byte);
    if ((ones == 1) != (due > 0) || ones > 4) return false;
    due = ones == 1 ? due - 1 : std::max(ones - 1, 0);
  }
  return due == 0;
}

/// Replaces `values` by the items of `node` or its one value, if there is such a node.
template <typename Read, typename Value>
void read_list(const YamlNode* node, Read read, std::vector<Value>& values) {
  if (node == nullptr) return;
  values.clear();
  for (const YamlNode& item : node->is_list() ? node->items() : std::vector{*node}) values.push_back((item.*read)());
}

RecordingSpec read_robot(const YamlNode& robot, RecordingSpec spec) {
  robot.allow_only({"recording", "name", "calib", "cameras", "mask", "image_topic", "imu_topic", "truth_topic",
                    "wheel_topic", "gnss_topic", "range_topic", "position_topic", "radio", "start_pose", "without"});
  spec.path = robot.at("recording").path();
  if (const YamlNode* name = robot.find("name")) {
    spec.name = name->text();
    if (!is_utf8(spec.name)) name->fail("is in an old code page. Save the file as UTF-8.");
    try {
      check_robot_name(spec.name);
    } catch (const InputError& error) {
      name->fail(error.what());
    }
  }
  read_list(robot.find("calib"), &YamlNode::path, spec.calibration_files);
  read_list(robot.find("mask"), &YamlNode::path, spec.mask_files);
  read_list(robot.find("image_topic"), &YamlNode::text, spec.topics.images);
  if (const YamlNode* topic = robot.find("imu_topic")) spec.topics.imu = topic->text();
  if (const YamlNode* topic = robot.find("truth_topic")) spec.topics.truth = topic->text();
  if (const YamlNode* topic = robot.find("wheel_topic")) spec.topics.wheel = topic->text();
  if (const YamlNode* topic = robot.find("gnss_topic")) spec.topics.gnss = topic->text();
  if (const YamlNode* topic = robot.find("position_topic")) spec.topics.position = topic->text();
  read_list(robot.find("range_topic"), &YamlNode::text, spec.topics.ranges);
  read_list(robot.find("radio"), &YamlNode::path, spec.radio_files);
  read_list(robot.find("start_pose"), &YamlNode::number, spec.start_pose);
  std::vector<std::string> without;
  read_list(robot.find("without"), &YamlNode::text, without);
  for (std::string& sensor : without) {
    if (sensor != "wheel" && sensor != "gnss" && sensor != "range" && sensor != "position")
      robot.at("without").fail("names an unknown sensor. Give wheel, gnss, range or position.");
    spec.without.push_back(std::move(sensor));
  }
  if (const YamlNode* cameras = robot.find("cameras")) {
    if (cameras->integer() != 1 && cameras->integer() != 2) cameras->fail("is out of range. Give 1 or 2.");
    spec.cameras = static_cast<size_t>(cameras->integer());
  }
  return spec;
}

std::string yaml_text(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    const bool is_plain = static_cast<unsigned char>(letter) >= ' ' && letter != '"' && letter != '\\';
    quoted += is_plain ? std::string(1, letter) : fmt::format("\\x{:02x}", static_cast<int>(letter));
  }
  return quoted + '"';
}

}  // namespace

std::string team_file_of(const RecordingSpec& spec) {
  const auto path_text = [](const std::filesystem::path& path) {
    return yaml_text(std::filesystem::absolute(path).string());
  };
  std::string text =
      fmt::format("format: 1\nrobots:\n  - recording: {}\n    cameras: {}\n", path_text(spec.path), spec.cameras);
  const auto add_list = [&text](const char* key, const auto& values, const auto& text_of) {
    if (!values.empty()) text += fmt::format("    {}:\n", key);
    for (const auto& value : values) text += fmt::format("      - {}\n", text_of(value));
  };
  add_list("calib", spec.calibration_files, path_text);
  add_list("image_topic", spec.topics.images, yaml_text);
  if (!spec.topics.imu.empty()) text += fmt::format("    imu_topic: {}\n", yaml_text(spec.topics.imu));
  return text;
}

bool is_team_file(const std::filesystem::path& argument) {
  std::string extension = argument.extension().string();
  std::transform(extension.begin(), extension.end(), extension.begin(),
                 [](unsigned char c) { return std::tolower(c); });
  return extension == ".yaml" || extension == ".yml";
}

std::vector<RecordingSpec> read_team_file(const std::filesystem::path& file, const RecordingSpec& defaults) {
  const YamlNode root = YamlNode::read(file);
  if (root.find("rosbag2_bagfile_information") != nullptr) root.fail("describes a ROS 2 bag. Give its folder.");
  root.require_format(1);
  root.allow_only({"format", "robots"});
  const YamlNode& robots = root.at("robots");
  std::vector<RecordingSpec> specs;
  for (const YamlNode& robot : robots.items()) specs.push_back(read_robot(robot, defaults));
  if (specs.empty()) robots.fail("is empty. List each robot like '- recording: FOLDER'.");
  return specs;
}

}  // namespace covey
