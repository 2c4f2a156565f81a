#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "team/world_transform.h"

namespace covey {

using WorldId = uint64_t;
/// The world of known first states. It never gives way to another.
inline constexpr WorldId kKnownWorldId = 0;

/// What a message tells of its sender's world.
struct WorldNews {
  struct Member {
    WorldId id = 0;
    WorldTransform to_root;
  };

  WorldId id = kKnownWorldId;
  std::string name;
  uint32_t rank = 0;
  float age_s = 0;
  std::vector<Member> members;  ///< Some of the worlds that have become part of it.
};

/// The worlds that a robot has heard of, in groups whose transforms are known.
///
/// A group goes by its root: the world of the highest rank, and among those of the lowest id. Ranks only rise and
/// groups only join, so robots that hear the same news, in any order, agree on the root with no leader. Whoever joins
/// two groups of equal rank raises that of the older one, so a newcomer does not move its team.
class Atlas {
 public:
  Atlas();

  /// Adds a world that this robot has begun.
  void begin(WorldId id, std::string name);
  void grow_older(WorldId id, double by_s);

  /// Joins the groups of two worlds, by a transform that this robot has found. Nothing if they are one already.
  void merge(WorldId from, WorldId to, const WorldTransform& transform);

  void hear(const WorldNews& news);
  /// Successive calls tell of different members, if there are many.
  [[nodiscard]] WorldNews tell(WorldId root);

  /// These take a world that was never heard of as a group of its own.
  [[nodiscard]] WorldId root_of(WorldId id) const;
  [[nodiscard]] WorldTransform to_root(WorldId id) const;
  [[nodiscard]] std::string name_of(WorldId id) const;

 private:
  struct World {
    std::string name;
    uint32_t rank = 0;
    double age_s = 0;
    WorldId root = 0;
    WorldTransform to_root;
  };

  World& world(WorldId id);
  [[nodiscard]] bool outranks(WorldId a, WorldId b) const;
  void link(WorldId from, WorldId to, const WorldTransform& transform);
  void replace_root(WorldId old_root, WorldId new_root, const WorldTransform& transform);

  std::map<WorldId, World> worlds_;
  WorldId last_told_ = 0;
};

inline constexpr int kMostMembersTold = 6;

}  // namespace covey
