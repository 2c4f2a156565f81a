#pragma once

#include "cli/recording_arguments.h"

namespace covey {

struct CalibrateArguments {
  RecordingArguments recording;
  std::string out;
  bool overwrite = false;
};

/// `covey calibrate`. Throws InputError for bad input, and std::runtime_error if the motion is not enough, in which
/// case it writes nothing.
void calibrate_command(const CalibrateArguments& arguments);

}  // namespace covey
