#pragma once

#include <functional>
#include <future>
#include <string>

#include "covey/map.h"

namespace covey {

/// Saves a map. Throws std::runtime_error if it cannot, and if the map is empty, which must not replace a good one.
/// Returns a sentence that says where it is. `has_bare_tracks` says that all its robots had, which is then the cause.
std::string save_map(const std::string& file, const Map& map, bool has_bare_tracks = false);

/// Builds and saves a live robot's map again and again, on another thread, so that neither holds up the robot.
class MapSaver {
 public:
  explicit MapSaver(std::string file) : file_(std::move(file)) {}

  /// Takes what Robot::map_later() gives. Does nothing for an empty map, or while the last is still being written.
  void begin_saving(std::function<Map()> build);
  /// Why the last save that has ended failed; empty if it did not.
  [[nodiscard]] const std::string& error();
  /// Waits for that save, and then is save_map().
  std::string finish(const Map& map, bool has_bare_tracks = false);

 private:
  std::string file_;
  std::future<void> saving_;
  std::string error_;
};

}  // namespace covey
