#pragma once

#include <deque>

#include "frames/evidence.h"
#include "frames/membership.h"
#include "team/history.h"

namespace covey {

/// Views are held against each other up to this change of viewpoint.
inline constexpr double kMostViewpointChange = 0.6;

/// The evidence on one transform from a robot's home to a frame. Where the transform puts two cameras at one spot, they
/// must see the same. A view counts by how far it is from those that have counted already.
class Trial {
 public:
  /// What one view added.
  struct Look {
    const StoredWindow* window;
    double unseen;
    double weight;
  };

  enum class Stage : uint8_t {
    kPicture,    ///< Its matches show no more than a picture could in two places, so only what contradicts it counts.
    kCandidate,  ///< The transform was measured just here, and holds the window's drift.
    kStanding,
  };

  explicit Trial(const Evidence& prior = Evidence()) : evidence(prior) {}

  /// Holds a view of the home against the first of `windows` that it has enough in common with.
  std::optional<Look> look(const PlacedView& view, const Pose& T_frame_home,
                           std::span<const StoredWindow* const> windows, Stage stage = Stage::kStanding);

  /// How much a view from this camera would count, with the scene at this range.
  [[nodiscard]] double freshness(const Pose& T_home_cam, double range_m) const;

  Evidence evidence;

 private:
  std::deque<Pose> cameras_;
};

/// The frame's few windows that are nearest to a camera, the nearest first.
[[nodiscard]] std::vector<const StoredWindow*> windows_near(const History& history, WorldId frame,
                                                            const Pose& T_frame_cam, double range_m);

/// The evidence of all stored windows of two frames on a transform between them.
[[nodiscard]] Evidence audit(WorldId from, WorldId to, const Pose& T_to_from, const History& history);

/// Keeps the ties that stand on trial, whoever made them, and denies those that are refuted.
class TieWatch {
 public:
  explicit TieWatch(Membership& membership) : membership_(membership) {}

  /// Audits the claims that have come since the last call. Call it before anything moves by them.
  void audit_claims(const History& history, bool places_repeat);

  /// Holds the robot's present view against the nearest windows of some other frames of its world.
  void watch(const PlacedView& view, History& history, bool places_repeat);

  /// Counts one view against the tie to this frame, as another transform to it has been proved.
  void contradict(WorldId frame, bool places_repeat);

 private:
  struct Record {
    Trial trial;
    double fitting = 0;  ///< The weight of the views that fit, and have not been added to the claims' support.
  };

  Record& record_of(WorldId frame);
  void judge(WorldId frame, bool places_repeat);

  Membership& membership_;
  std::map<WorldId, Record> records_;
  WorldId home_ = kKnownWorldId;
  size_t turn_ = 0;
};

}  // namespace covey
