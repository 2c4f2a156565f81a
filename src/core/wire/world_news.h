#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "wire/world_transform.h"

namespace covey {

inline constexpr int kMaxNameBytes = 255;

using WorldId = uint64_t;
/// The world of known first states, and the user's own. Only the first gives way, and only to the second. The ids of
/// homes are odd.
inline constexpr WorldId kKnownWorldId = 0;
inline constexpr WorldId kSiteWorldId = 2;

/// One robot's finding that two home worlds show the same place.
struct MergeClaim {
  uint64_t id = 0;
  WorldId from = 0;
  WorldId to = 0;
  WorldTransform transform;
  uint32_t serial = 0;   ///< Higher than that of every claim which its robot knew of.
  uint32_t support = 0;  ///< The windows that have borne it out. It only rises.
  bool denied = false;   ///< For good.
};

/// One robot's present estimate of how another frame lies in its home. It refines the claims that join the two.
struct TieEstimate {
  WorldId other = 0;
  WorldTransform lasting;  ///< For whole paths.
  /// For where the robots of the two frames are now. Its covariance is that of their drift against each other.
  WorldTransform present;
};

inline constexpr int kMostTiesTold = 16;

/// What a message tells of worlds and of the claims between them.
struct WorldNews {
  struct World {
    WorldId id = 0;
    std::string name;
    uint32_t rank = 0;
    float age_s = 0;
  };

  std::vector<World> worlds;
  std::vector<MergeClaim> claims;
};

inline constexpr int kMostClaimsTold = 48;
inline constexpr int kMostWorldsTold = 2 * kMostClaimsTold + 2;

}  // namespace covey
