#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "covey/error.h"
#include "covey/team.h"

namespace covey {

/// The part of a map that lies in one frame. A map has several if its robots never saw a common place.
struct MapWorld {
  std::string name;
  int64_t windows = 0;
  Eigen::Vector3d lowest = Eigen::Vector3d::Zero();  ///< With `highest`, the box round the windows' cameras.
  Eigen::Vector3d highest = Eigen::Vector3d::Zero();
};

/// What robots have seen of a site, for others to find themselves in. It never changes, so copies are cheap and any
/// number of robots and threads can share one.
class Map {
 public:
  /// An empty map.
  Map();

  /// Reads what to_bytes() wrote. Throws InputError, with the cause, for bytes that are no map, or one that is cut
  /// short, altered, too large or of a later version.
  [[nodiscard]] static Map from_bytes(std::vector<uint8_t> bytes);
  [[nodiscard]] std::vector<uint8_t> to_bytes() const;

  /// One map of all that these robots' maps cover.
  [[nodiscard]] static Map join(std::span<const Map> maps);

  /// The largest comes first.
  [[nodiscard]] std::vector<MapWorld> worlds() const;

  /// The landmarks of one world whose range is known, in that world's frame; or an even selection of at most `most`.
  [[nodiscard]] std::vector<Eigen::Vector3d> landmarks(const std::string& world, size_t most = SIZE_MAX) const;

  /// The anchors of all its worlds, by name. Their covariances are those of their poses in their worlds.
  [[nodiscard]] std::vector<Anchor> anchors() const;

 private:
  friend class Robot;
  class Impl;
  explicit Map(std::shared_ptr<const Impl> impl);

  std::shared_ptr<const Impl> impl_;
};

}  // namespace covey
