#pragma once

#include <string>
#include <vector>

namespace covey {

struct MapArguments {
  std::string file;
  std::vector<std::string> files;  ///< To merge.
  std::string out;
  bool overwrite = false;
};

/// `covey map info`, `export` and `merge`. They throw InputError for a file that is no whole map.
void map_info_command(const MapArguments& arguments);
void map_export_command(const MapArguments& arguments);
void map_merge_command(const MapArguments& arguments);

}  // namespace covey
