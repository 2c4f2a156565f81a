#include "cli/calibrate_command.h"

#include <fmt/core.h>

#include <cstdio>

#include "calibration/calibration_output.h"
#include "check/calibrate.h"
#include "covey/error.h"
#include "results/output_folder.h"

namespace covey {
namespace {

void require_writable(const std::filesystem::path& file, bool overwrite) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored)) {
    throw InputError(fmt::format("{}: is a folder. Give --out the name of a file.", file.string()));
  }
  if (!overwrite && std::filesystem::exists(file, ignored)) {
    throw InputError(fmt::format("{}: exists already. Give another --out, or --overwrite.", file.string()));
  }
  if (file.empty() || (file.has_parent_path() && !std::filesystem::is_directory(file.parent_path(), ignored))) {
    throw InputError(fmt::format("{}: its folder does not exist. Make it, or give another --out.", file.string()));
  }
}

}  // namespace

void calibrate_command(const CalibrateArguments& arguments) {
  require_writable(arguments.out, arguments.overwrite);
  std::vector<RecordingSpec> specs = list_recordings(arguments.recording, false);
  if (specs.size() != 1)
    throw InputError(fmt::format("{} recordings are given. Calibrate one at a time.", specs.size()));
  specs[0].mount_is_unknown = true;
  const std::unique_ptr<Recording> recording = open_recording(specs[0]);
  const check::MountCalibration found = check::calibrate_mount(*recording);
  for (const std::string& warning : recording->warnings()) fmt::print(stderr, "covey: warning: {}\n", warning);

  std::string comment =
      "# The camera's pose on the IMU and its timing, as 'covey calibrate' found them, for --calib.\n";
  for (const auto& [heading, text] : found.figures) {
    fmt::print("{:<14}{}\n", heading, text);
    comment += fmt::format("# {:<14}{}\n", heading, text);
  }
  static_cast<void>(std::fflush(stdout));
  if (!found.shortfall.empty()) {
    throw std::runtime_error(fmt::format("{}: the motion is not enough, and nothing is written. {}",
                                         specs[0].path.string(), found.shortfall));
  }
  write_file(arguments.out, calibration_yaml(found.calibration, recording->topics(), comment));
  fmt::print("The calibration is in {}; give it with --calib.\n", arguments.out);
}

}  // namespace covey
