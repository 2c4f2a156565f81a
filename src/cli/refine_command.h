#pragma once

#include <string>
#include <vector>

namespace covey {

struct RefineArguments {
  std::vector<std::string> results;
  std::string out;
  bool overwrite = false;
  size_t threads = 0;            ///< 0 for one a core.
  std::string map_to_save;       ///< Only for refine_command().
  bool must_be_pinhole = false;  ///< Only for export_command().
};

/// `covey refine` and `covey export`. They throw InputError for bad input, and std::runtime_error if the smoother
/// fails.
void refine_command(const RefineArguments& arguments);
void export_command(const RefineArguments& arguments);

}  // namespace covey
