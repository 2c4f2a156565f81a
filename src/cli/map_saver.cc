#include "cli/map_saver.h"

#include <fmt/core.h>

#include <utility>

#include "maps/map_file.h"
#include "results/results.h"

namespace covey {

std::string save_map(const std::string& file, const Map& map, bool has_bare_tracks) {
  const size_t worlds = map.worlds().size();
  if (worlds == 0) {
    throw std::runtime_error(
        fmt::format("{}: was not written, as nothing has been mapped. {}", file,
                    has_bare_tracks ? kBareTracks : "A robot must move for some seconds, with corners in view."));
  }
  write_map(file, map);
  return fmt::format("The map is in {}{}.", file, worlds > 1 ? fmt::format(", in {} separate worlds", worlds) : "");
}

void MapSaver::begin_saving(std::function<Map()> build) {
  static_cast<void>(error());
  if (saving_.valid()) return;
  saving_ = std::async(std::launch::async, [file = file_, build = std::move(build)]() mutable {
    // What it holds is freed on this thread too.
    const Map map = std::exchange(build, {})();
    if (!map.worlds().empty()) write_map(file, map);
  });
}

const std::string& MapSaver::error() {
  if (!saving_.valid() || saving_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return error_;
  try {
    saving_.get();
    error_.clear();
  } catch (const std::exception& error) {
    error_ = error.what();
  }
  return error_;
}

std::string MapSaver::finish(const Map& map, bool has_bare_tracks) {
  if (saving_.valid()) saving_.wait();
  return save_map(file_, map, has_bare_tracks);
}

}  // namespace covey
