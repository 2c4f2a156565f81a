#pragma once

#include <deque>

#include "team/history.h"

namespace covey {

/// Tests the merges that stand against what the cameras see. Where a merge puts two cameras of different homes at one
/// spot, they must see the same. If they keep seeing different things, the merge is refuted.
class MergeTrial {
 public:
  /// Views are held against each other up to this change of viewpoint.
  static constexpr double kMostViewpointChange = 0.6;

  /// Holds the stored windows of two homes against each other, for a claim that has just linked them.
  static void audit(WorldId a, WorldId b, const History& history, Atlas& atlas, bool places_repeat);

  /// Holds the robot's present view against the nearest window of each other home in its world.
  void watch(const PlacedView& view, const WorldPlacement& own, const History& history, Atlas& atlas,
             bool places_repeat);

 private:
  /// The evidence on the link to one other home.
  struct Record {
    int window = -1;          ///< The one that is being looked at.
    int contradictions = 0;   ///< By the views of it so far.
    std::deque<int> judged;   ///< The latest windows that have had their say.
    double least_unseen = 1;  ///< Likewise.
    uint32_t misgivings = 0;  ///< All windows that were partly contradicted.
    int doubt = 0;            ///< The windows that have contradicted the link, less those that bore it out since.
  };

  std::map<WorldId, Record> records_;
  WorldId home_ = kKnownWorldId;
  size_t turn_ = 0;
};

}  // namespace covey
