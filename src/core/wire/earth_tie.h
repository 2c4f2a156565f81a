#pragma once

#include <span>

#include "wire/bytes.h"
#include "wire/world_news.h"

namespace covey {

/// Where a frame lies on the earth, by the fixes of one receiver alone.
struct EarthTie {
  uint64_t source = 0;  ///< Tells the receiver and the home in which it was used from all others.
  float age_s = 0;      ///< Of that home. A later estimate replaces an earlier one.
  WorldId frame = 0;
  Vector3d origin_ecef = Vector3d::Zero();
  WorldTransform to_level;  ///< Into the LevelFrame of that origin.

  /// Both are of one frame.
  [[nodiscard]] bool is_surer_than(const EarthTie& other) const;
};

/// Whether a point lies between the deepest mine and the edge of space, as one in other units or axes does not.
[[nodiscard]] bool is_near_the_ground(const Vector3d& point_ecef);

inline constexpr int kMostEarthTiesTold = 4;

void put_earth_ties(ByteWriter& out, std::span<const EarthTie> ties);
/// Throws MalformedMessage.
[[nodiscard]] std::vector<EarthTie> get_earth_ties(ByteReader& in, int most);

}  // namespace covey
