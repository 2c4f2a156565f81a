#pragma once

#include "filter/null_rows.h"
#include "odometry/odometry.h"

namespace covey {

/// A track of one of the robots of a joint filter.
struct MemberTrack {
  Odometry* odometry;
  Track* track;
};

/// Gathers the rows that tie robots of one filter together. Pixels that it takes count as used, even if the gate
/// refuses them.
class JointRows {
 public:
  explicit JointRows(Filter& filter) : filter_(filter) {}

  /// A common VIO feature: `finished` has spent its null-space rows, and the others' unused pixels are taken now.
  /// `mismatch_px` is how far apart two trackers place the feature.
  bool add_vio_feature(const Odometry& owner, const FinishedTrack& finished, std::span<const MemberTrack> others,
                       double mismatch_px);

  /// A common SLAM feature: the unused pixels of `seer` measure the landmark that `holder` has in the state.
  bool add_landmark_pixels(const MemberTrack& holder, const MemberTrack& seer, double mismatch_px);

  /// States that two landmarks of the state are one, to within `sigma_m`.
  bool add_equality(const MemberTrack& a, const MemberTrack& b, double sigma_m);

  /// Updates the filter with all rows since the last call.
  [[nodiscard]] bool apply();

 private:
  /// Moves candidate_ to rows_ if it passes the chi-square gate.
  bool accept_candidate();
  bool take_null_rows(const RobotState& state);

  Filter& filter_;
  Rows rows_;
  Rows candidate_;
  std::vector<std::pair<const RobotState*, NullRows>> null_rows_;
  Innovation innovation_;
  TrackRows track_rows_;
  LandmarkRows own_rows_;
  LandmarkError own_;
  std::vector<LandmarkRows> other_rows_;
  std::vector<const RobotState*> other_states_;
  std::vector<Ray> rays_;
  Scratch stacked_;
};

}  // namespace covey
