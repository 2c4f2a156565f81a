#include "cli/team_file.h"

#include <algorithm>
#include <cctype>

#include "covey/error.h"
#include "io/output_folder.h"
#include "io/yaml_file.h"

namespace covey {
namespace {

RecordingSpec read_robot(const YamlNode& robot, RecordingSpec spec) {
  robot.allow_only({"recording", "name", "calib", "cameras"});
  spec.path = robot.at("recording").path();
  if (const YamlNode* name = robot.find("name")) {
    spec.name = name->text();
    try {
      check_robot_name(spec.name);
    } catch (const InputError& error) {
      name->fail(error.what());
    }
  }
  if (const YamlNode* calib = robot.find("calib")) {
    spec.calibration_files.clear();
    for (const YamlNode& file : calib->is_list() ? calib->items() : std::vector{*calib}) {
      spec.calibration_files.push_back(file.path());
    }
  }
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
  root.require_format(1);
  root.allow_only({"format", "robots"});
  const YamlNode& robots = root.at("robots");
  std::vector<RecordingSpec> specs;
  for (const YamlNode& robot : robots.items()) specs.push_back(read_robot(robot, defaults));
  if (specs.empty()) robots.fail("is empty. List each robot like '- recording: FOLDER'.");
  return specs;
}

}  // namespace covey
