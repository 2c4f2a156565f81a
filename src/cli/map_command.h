#pragma once

#include <string>

namespace covey {

struct MapArguments {
  std::string file;
  std::string out;
  bool overwrite = false;
};

/// `covey map info` and `covey map export`. They throw InputError for a file that is no whole map.
void map_info_command(const MapArguments& arguments);
void map_export_command(const MapArguments& arguments);

}  // namespace covey
