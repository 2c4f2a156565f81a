#pragma once

#include <limits>
#include <string>

#include "cli/live_arguments.h"
#include "cli/recording_arguments.h"

namespace covey {

struct PlayArguments {
  RecordingArguments recording;
  std::string name;  ///< That of the recording if empty.
  double start_s = 0;
  double duration_s = std::numeric_limits<double>::infinity();
  double rate = 1;
  double wait_s = 5;
  bool best_effort = false;
  RosArguments ros;
};

/// `covey play`: publishes a recording as ROS 2 topics.
void play_command(const PlayArguments& arguments);

}  // namespace covey
