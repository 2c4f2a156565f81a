#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace covey::eval {

/// The poses of a trajectory from `first_ns` until the next stretch are in one world. A robot that is lost begins a new
/// stretch. Stretches whose worlds have one name are in one frame, whichever robots they are of.
struct Stretch {
  int64_t first_ns = INT64_MIN;
  std::string world;
};

/// Those of the robot whose results are in `folder`, by its `status.csv`. None if that is missing. Throws InputError if
/// it is not as a run writes it.
[[nodiscard]] std::vector<Stretch> read_stretches(const std::filesystem::path& folder);

[[nodiscard]] std::vector<Stretch> read_status_file(const std::filesystem::path& file, const std::string& robot);

}  // namespace covey::eval
