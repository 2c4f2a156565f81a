#pragma once

#include <map>
#include <optional>
#include <set>
#include <utility>

#include "wire/world_news.h"

namespace covey {

/// The support that a claim begins with. Each fresh view that bears it out adds one.
inline constexpr uint32_t kProvedSupport = 4;

/// The worlds that a robot has heard of, and the claims that join them into groups.
///
/// Claims are only ever added, and denied for good. The groups follow from the claims alone, so robots that hear the
/// same news, in any order, agree with no leader. The oldest claims make a tree of each group. Any other claim closes
/// a cycle, and if the cycle does not close within its errors, the claim in it with the least support is denied.
///
/// A group goes by its root: the world of the highest rank, and among those of the lowest id. Whoever joins two groups
/// of equal rank raises that of the older one, so a newcomer does not move its team.
class Atlas {
 public:
  Atlas();

  /// Adds a world that this robot has begun.
  void begin(WorldId id, std::string name);
  void grow_older(WorldId id, double by_s);

  /// Adds a claim of this robot's, between two homes.
  void claim(WorldId from, WorldId to, const WorldTransform& transform, uint32_t support);
  /// Adds to the support of each claim that links these two worlds.
  void confirm(WorldId a, WorldId b);
  /// Denies the claims with the least support until these two worlds no longer lie to each other as they do now.
  void refute(WorldId a, WorldId b);

  void hear(const WorldNews& news);
  /// Tells how this home lies in its group, what is urgent, and a few other claims in turns.
  [[nodiscard]] WorldNews tell(WorldId home);
  /// Whether a claim has been made or denied, and not yet told often enough for a lossy link.
  [[nodiscard]] bool has_urgent_news() const { return !repeats_.empty(); }
  /// The homes of the claims that have been made or heard since the last call.
  [[nodiscard]] std::vector<std::pair<WorldId, WorldId>> take_new_links() { return std::exchange(new_links_, {}); }

  /// These take a world that was never heard of as a group of its own.
  [[nodiscard]] WorldId root_of(WorldId id) const;
  [[nodiscard]] WorldTransform to_root(WorldId id) const;  ///< As it was claimed. A FrameGraph knows better.
  [[nodiscard]] std::string name_of(WorldId id) const;
  [[nodiscard]] double age_s(WorldId id) const { return worlds_.contains(id) ? worlds_.at(id).age_s : 0; }
  [[nodiscard]] std::set<WorldId> group_of(WorldId id) const;
  /// Whether the claims join these two worlds, and put them to each other as this transform does.
  [[nodiscard]] bool bears_out(WorldId from, WorldId to, const WorldTransform& transform) const;
  /// The claims that make the groups' trees.
  [[nodiscard]] std::vector<const MergeClaim*> tree() const;
  /// The least support of the claims that link two worlds of one group.
  [[nodiscard]] uint32_t support_between(WorldId a, WorldId b) const;
  /// How often such a transform between these two roots has been claimed and denied.
  [[nodiscard]] int denials_like(WorldId from, WorldId to, const WorldTransform& transform) const;
  /// Rises whenever the groups may have changed.
  [[nodiscard]] int64_t revision() const { return revision_; }

 private:
  struct World {
    std::string name;
    uint32_t rank = 0;
    double age_s = 0;
    WorldId root = 0;
    WorldTransform to_root = {};
    int depth = 0;       ///< In its group's tree.
    WorldId parent = 0;  ///< These two are of no use for a root.
    uint64_t claim = 0;
  };

  World& world(WorldId id);
  [[nodiscard]] bool outranks(WorldId a, WorldId b) const;
  bool take(const MergeClaim& heard);
  void deny(uint64_t claim);
  /// The claims from one world to another of its group, and in `transform` their product.
  std::vector<uint64_t> path(WorldId from, WorldId to, WorldTransform* transform = nullptr) const;
  [[nodiscard]] uint64_t weakest_of(const std::vector<uint64_t>& claims) const;
  /// Returns the claims that close cycles.
  std::vector<uint64_t> grow_trees();
  void rebuild();

  std::map<WorldId, World> worlds_;
  std::map<uint64_t, MergeClaim> claims_;
  std::map<uint64_t, int> repeats_;  ///< How often each urgent claim is still to be told.
  std::vector<std::pair<WorldId, WorldId>> new_links_;
  uint32_t serial_ = 0;
  uint64_t last_told_ = 0;
  int64_t revision_ = 0;
};

}  // namespace covey
