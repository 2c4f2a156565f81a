#include "cli/recording_arguments.h"

#include "cli/team_file.h"

namespace covey {

std::vector<RecordingSpec> list_recordings(const RecordingArguments& arguments, bool read_truth) {
  RecordingSpec defaults;
  defaults.calibration_files.assign(arguments.calibration_files.begin(), arguments.calibration_files.end());
  defaults.mask_files.assign(arguments.mask_files.begin(), arguments.mask_files.end());
  defaults.cameras = arguments.cameras;
  defaults.topics = arguments.topics;
  defaults.without = arguments.without;
  defaults.radio_files.assign(arguments.radio_files.begin(), arguments.radio_files.end());
  defaults.read_truth = read_truth;
  std::vector<RecordingSpec> specs;
  for (const std::string& path : arguments.paths) {
    if (is_team_file(path)) {
      const std::vector<RecordingSpec> team = read_team_file(path, defaults);
      specs.insert(specs.end(), team.begin(), team.end());
    } else {
      specs.emplace_back(defaults).path = path;
    }
  }
  if (!specs.empty() && !arguments.start_pose.empty()) specs.front().start_pose = arguments.start_pose;
  return specs;
}

}  // namespace covey
