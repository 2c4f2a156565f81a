#pragma once

#include <CLI/CLI.hpp>

#include "maps/map_file.h"

namespace covey {

inline void add_map_options(CLI::App& command, MapFiles& maps, const std::string& what_is_saved) {
  command.add_option("--map", maps.to_load, "A saved map, in whose frame to give poses; repeatable")
      ->type_name("FILE")
      ->allow_extra_args(false);
  command.add_option("--save-map", maps.to_save, what_is_saved)->type_name("FILE");
}

inline void add_start_pose_option(CLI::App& command, std::vector<double>& values, const std::string& whose) {
  command
      .add_option("--start-pose", values,
                  whose + " place in your own frame, site, and its camera's direction in degrees")
      ->type_name("X,Y,Z,YAW")
      ->delimiter(',')
      ->allow_extra_args(false);
}

}  // namespace covey
