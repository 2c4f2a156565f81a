#pragma once

#include "filter/ci_update.h"
#include "frames/ties.h"
#include "team/history.h"
#include "team/options.h"

namespace covey {

/// A landmark of this robot that peers have seen too: a SLAM feature, or a VIO feature that finished at this frame.
struct CommonFeature {
  const Track* track;
  const FinishedTrack* finished;  ///< Null for a SLAM feature.
};

/// One feature and one peer's sighting of it.
struct CommonMatch {
  int feature;
  Sighting sighting;
};

/// Stacks one frame's common features into the rows of one CI update.
///
/// Each side reduces its pixels to the three rows that constrain the landmark: the first stage of the paper's
/// projection. The second stage substitutes the robot's own three rows into the peers'. That is a basis of the left
/// null space of the stacked landmark Jacobians; it is not orthonormal, so the noise keeps its full covariance. For a
/// SLAM feature the landmark is in the state, and the peers' rows apply as they are. Where the peer holds the landmark
/// too, the rows equate the two positions. The projection is that of equations (23) and (24) of the paper, and the
/// constraint is equations (25) to (29).
class CommonRows {
 public:
  /// The rows of one match.
  struct Group {
    CommonMatch match;
    int block;  ///< Of CiRows::others.
    int row;
    int rows;
    bool is_constraint;
  };

  explicit CommonRows(const TeamOptions& options) : options_(options) {}

  /// `matches` are in order of feature. Those that cannot be linearized get no group. With `ties`, the windows are of
  /// other frames, and the drift that those ties hold is left out of their covariance.
  void build(const RobotState& state, double sigma_px, std::span<const CommonFeature> features,
             std::span<const CommonMatch> matches, const Ties* ties = nullptr);

  [[nodiscard]] const CiRows& rows() const { return rows_; }
  [[nodiscard]] std::span<const Group> groups() const { return groups_; }
  /// The window of each block.
  [[nodiscard]] std::span<const StoredWindow* const> windows() const { return windows_; }

 private:
  /// A peer's rows: `residual = point * e_point + window * e_window - landmark * e_landmark + n`.
  struct PeerRows {
    Scratch columns;  ///< `[point, residual, window]`; the point's error is in the robot's home.
    std::optional<LocalTie> tie;
    double match_sigma_m = 0;
  };

  [[nodiscard]] std::optional<LocalTie> tie_of(const Sighting& sighting) const {
    return ties_ != nullptr ? ties_->local(sighting.window->home()) : std::nullopt;
  }
  bool linearize_own(const RobotState& state, double sigma_px, const CommonFeature& feature,
                     std::span<const CommonMatch> matches);
  bool linearize_peer(const Sighting& sighting, bool as_constraint, PeerRows& out);
  void append_own_rows(const RobotState& state, const CommonFeature& feature, const PeerRows& peer);
  void add_noise(std::span<const CommonFeature> features);
  void add_peer_covariance(int block);

  TeamOptions options_;
  const Ties* ties_ = nullptr;
  CiRows rows_;
  std::vector<Group> groups_;
  std::vector<const StoredWindow*> windows_;
  std::vector<PeerRows> peer_rows_;  ///< By group; those past the last are spare.
  std::vector<Matrix3d> own_noise_;  ///< By feature.

  Vector3d point_;  ///< Where the current feature is linearized.
  LandmarkError own_;
  TrackRows track_rows_;
  LandmarkRows landmark_rows_;
  std::vector<Ray> rays_;
  Scratch jacobian_;
  Scratch factor_;
  Scratch spread_;
};

}  // namespace covey
