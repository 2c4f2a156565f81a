#pragma once

#include "refine/worlds.h"

namespace covey::refine {

/// The first node that is not earlier than an instant. Nothing outside the stretch.
[[nodiscard]] std::optional<int> node_after(const Problem& problem, const Stretch& stretch, int64_t t_ns);

/// Adds a factor for a point of the robot at an instant to that node, and returns the node.
std::optional<int> add_point_factor(Problem& problem, const Stretch& stretch, int64_t t_ns, const Vector3d& lever,
                                    AidingFactor factor);

/// Gives the nodes the factors of the logs' further sensors. What those sensors have of their own, such as a wheel's
/// scale, a receiver's tie to the earth or a range's bias, is fitted to the paths between the adjuster's steps.
class Aiding {
 public:
  /// Adds the wheels and the GNSS receivers, which need no particular frame.
  explicit Aiding(Problem& problem);

  /// Adds the positions and the ranges to surveyed radios of the frames that lie in the site, and lets those that have
  /// enough of them move there. False if none has.
  bool add_site(Problem& problem, std::span<const World> worlds);

  /// Fits the sensors' own unknowns to the present paths.
  void settle(Problem& problem) const;

 private:
  /// A factor, and what it is made anew from.
  struct Member {
    int node = 0;
    size_t factor = 0;
    Vector3d value;  ///< A wheel's speed, a fix in its level frame, or a range.
  };
  /// The factors that share some unknowns.
  struct Group {
    AidingFactor::Kind kind;
    std::vector<Member> members = {};
  };

  void add_wheels(Problem& problem, const Stretch& stretch);
  void add_fixes(Problem& problem, const Stretch& stretch);
  void add_ranges(Problem& problem, const Stretch& stretch);
  static void settle_wheels(Problem& problem, const Group& group);
  static void settle_fixes(Problem& problem, const Group& group);
  static void settle_ranges(Problem& problem, const Group& group);

  std::vector<AidingSamples> samples_;  ///< For each log.
  std::vector<Group> groups_;
};

}  // namespace covey::refine
