#pragma once

#include <deque>
#include <memory>

#include "odometry/replay.h"

namespace covey {

/// A quantity that has changed, and a filter that has followed it.
struct Finding {
  Fault fault;
  double size;
  std::unique_ptr<Rival> rival;
  int64_t since_ns;  ///< The stamp of the first frame that it may have touched.
};

/// Asks which quantity has changed when the innovations shift, before the learned noise can hide it.
///
/// A cumulative sum over the tracks' misfit raises the alarm, and dates the shift. A little later, one rival for each
/// suspect goes over the last frames again with that quantity's uncertainty opened. One that has moved its quantity
/// beyond chance, and so explains the tracks, takes over. If none does, it was noise, and nothing has changed. A slow
/// change shows as a quantity that the updates push further than its covariance allows, and is tried in the same way.
class FaultSearch {
 public:
  explicit FaultSearch(const Refined& refined) : refined_(refined) {}

  /// Call for a filter that starts again, or that a rival has replaced.
  void forget_frames();

  /// Call before each frame of a running filter.
  void keep(const Filter& filter, const RobotState& state, const Driver& driver, KeptFrame frame);
  /// Call after it. It does nothing while no frame is kept.
  void note(const Misfit& misfit, double sigma_px);

  /// Whether the innovations have shifted, and the cause is yet to be sought.
  [[nodiscard]] bool is_alarmed() const { return alarm_ns_.has_value(); }

  /// Call between frames. It tries the suspects if that is due, or at once if the filter `is_failing`.
  [[nodiscard]] std::optional<Finding> try_suspects(MeasurementQueue& queue, bool is_failing);

  /// The oldest instant whose samples it may need.
  [[nodiscard]] int64_t needed_ns(int64_t now_ns) const {
    return checkpoints_.empty() ? now_ns : checkpoints_.front().second.state.navigation.t_ns;
  }

 private:
  struct Trial;

  [[nodiscard]] bool is_refined(Fault fault) const;
  /// Opens a quantity over the frames between two of the camera's stamps.
  [[nodiscard]] Trial try_out(Fault fault, int64_t from_ns, int64_t to_ns, MeasurementQueue& queue) const;
  [[nodiscard]] double score_of(const Misfit& misfit) const;
  /// The stamp from which on the misfit is most clearly above the usual one.
  [[nodiscard]] int64_t likeliest_step_ns() const;
  /// Nothing, with the alarm still on, if it `may_wait` and two suspects explain the tracks alike.
  [[nodiscard]] std::optional<Finding> try_sudden_change(MeasurementQueue& queue, bool may_wait);
  [[nodiscard]] std::optional<Finding> try_slow_change(MeasurementQueue& queue);

  Refined refined_;
  std::deque<KeptFrame> frames_;
  std::deque<std::pair<int64_t, Checkpoint>> checkpoints_;  ///< Each with the stamp of the frame that follows it.
  std::optional<Checkpoint> reference_;                     ///< For slow changes.
  double usual_log_misfit_ = 0;
  double usual_variance_ = 0;  ///< Of a frame's misfit about that.
  double usual_weight_ = 0;    ///< The tracks behind that mean, as a fading sum.
  double cumulative_sum_ = 0;
  int64_t onset_ns_ = 0;  ///< The last stamp at which that sum was zero.
  std::optional<int64_t> alarm_ns_;
  int64_t tried_ns_ = INT64_MIN;  ///< The stamp of the last trial.
};

}  // namespace covey
