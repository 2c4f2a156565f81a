#include "cli/team_file.h"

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
  robot.allow_only({"recording", "name", "calib", "cameras", "mask", "image_topic", "imu_topic", "truth_topic"});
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
  if (const YamlNode* cameras = robot.find("cameras")) {
    if (cameras->integer() != 1 && cameras->integer() != 2) cameras->fail("is out of range. Give 1 or 2.");
    spec.cameras = static_cast<size_t>(cameras->integer());
  }
  return spec;
}

}  // namespace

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
