#pragma once

#include <string>
#include <vector>

#include "sim/options.h"

namespace covey {

struct SimArguments {
  sim::Options options;  ///< But for the five that follow.
  std::vector<std::string> trajectories;
  std::string scenario = "room";
  std::string lens = "pinhole";
  std::string hardship = "none";
  std::vector<std::string> sensors;
  std::string out;
  bool overwrite = false;
  size_t threads = 0;  ///< 0 for one a core.
};

/// `covey sim`: writes a recording for each robot of a simulated team. Throws InputError for bad input.
void sim_command(const SimArguments& arguments);

}  // namespace covey
