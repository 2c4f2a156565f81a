#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "wire/world_transform.h"

namespace covey {

using WorldId = uint64_t;
/// The world of known first states. It never gives way to another.
inline constexpr WorldId kKnownWorldId = 0;

/// Says in which world some poses are, and how to take them back if a merge proves false.
struct WorldPlacement {
  WorldId home = kKnownWorldId;  ///< The world that their robot began when it last started.
  WorldId world = kKnownWorldId;
  /// The merges that have moved them since. The covariance also holds what they have gained from other homes.
  WorldTransform from_home = {};
};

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
