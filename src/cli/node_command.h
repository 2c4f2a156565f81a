#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/live_arguments.h"
#include "cli/settings_arguments.h"
#include "maps/map_file.h"

namespace covey {

struct NodeArguments {
  std::string name;
  std::string out;
  bool overwrite = false;
  std::vector<std::string> calibration_files;
  std::vector<std::string> mask_files;
  size_t cameras = 1;
  SettingsArguments settings;
  MapFiles maps;
  RosArguments ros;
  std::vector<std::string> frames;  ///< KEY=NAME
  std::vector<double> imu_pose;     ///< On the vehicle; empty if it is not given.
  std::vector<double> antenna;
  std::vector<std::string> radio_files;
  std::vector<double> start_pose;
  bool skip_checks = false;
  bool log = false;
  std::string interface;
  std::vector<std::string> peers;
  int team_domain = -1;  ///< The link's default if negative.
  std::string key_file;
  bool insecure = false;
  double max_lag_s = 0.5;
  std::optional<std::string> mavlink;
  int mavlink_system = 1;
};

/// `covey node`: runs one robot until a signal stops it.
void node_command(const NodeArguments& arguments);

}  // namespace covey
