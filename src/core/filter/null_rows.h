#pragma once

#include "filter/track_rows.h"

namespace covey {

/// The MSCKF measurement: the rows of many tracks that do not depend on their landmarks, compressed to at most one row
/// for each column of the window.
///
/// It sums `H' Q2 Q2' H = H' H - (Q1' H)' (Q1' H)`, in which the first term is block-sparse and the second has three
/// rows, so the dense projected Jacobian of a track is never formed.
///
/// These are equations (16), (17) and (24) of the paper.
class NullRows {
 public:
  void clear(int window_size);

  /// The chi-square statistic of the track's null-space residual under the window's `covariance`. Where it is no more
  /// than its mean, this may return a bound on it instead.
  [[nodiscard]] double squared_distance(const TrackRows& rows, const LandmarkRows& landmark_rows,
                                        const ConstMatrixRef& covariance);

  void add(const TrackRows& rows, const LandmarkRows& landmark_rows);

  /// Appends the compressed rows as one group, for a window that starts at `window_col`. Call once for each clear().
  void append_to(Rows& rows, int window_col);

 private:
  Scratch information_;                ///< `[H r]' [H r]`, lower triangle.
  std::vector<double> landmark_rows_;  ///< The columns `[Q1' H, Q1' r]'` of all tracks.
  Scratch factor_;
  Eigen::VectorXd scale_;
  Eigen::VectorXd remaining_;
  Rows track_;
  Innovation innovation_;
};

}  // namespace covey
