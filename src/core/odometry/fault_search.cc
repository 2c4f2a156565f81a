#include "odometry/fault_search.h"

#include <algorithm>
#include <numbers>
#include <utility>

#include "filter/seconds.h"

namespace covey {
namespace {

constexpr double kCheckpointPeriodS = 0.5;
/// A shift that takes longer than this to raise the alarm counts as slow.
constexpr double kKeptS = 3;
/// The usual misfit is that of so many seconds, and counts once it has so many tracks behind it.
constexpr double kUsualMemoryS = 5;
constexpr double kLeastUsualWeight = 200;
/// The logarithm of the median of n squared residuals has a variance of about this over n.
constexpr double kLogMedianVariance = 2;
/// The alarm is a test for a doubled misfit, which chance passes once in e to this power frames.
constexpr double kDoubling = std::numbers::ln2;
constexpr double kAlarmLogRatio = 15;
/// The suspects are tried this long after the alarm, by when a step and a ramp have come apart.
constexpr double kEvidenceS = 0.6;
/// A changed bias takes about this long to show in the tracks.
constexpr double kBiasLeadS = 0.4;
/// After an alarm, a quantity has moved if chance would move it so far once in a thousand trials. With no alarm, it
/// takes once in a million.
constexpr double kMovedChiSquare = 16;
constexpr double kSlowChiSquare = 30;
/// Two suspects explain the tracks alike if one gains this share of what the other does. They are then tried once more.
constexpr double kAlikeShare = 0.9;
/// A rival must take away this share of what the shift has cost.
constexpr double kLeastExplainedShare = 0.6;
/// The calibration is compared with that of this long ago.
constexpr double kReferencePeriodS = 5;

}  // namespace

struct FaultSearch::Trial {
  Fault fault;
  std::unique_ptr<Rival> rival;
  int64_t from_ns;
  Change change = {};
  double gain = 0;  ///< Of its score over that of the robot's own filter.
  double loss = 0;  ///< What the latter lacks of a filter with the usual misfit.

  [[nodiscard]] bool explains() const { return gain > std::max(kLeastExplainedShare * loss, 0.0); }
};

void FaultSearch::forget_frames() { *this = FaultSearch(refined_); }

void FaultSearch::keep(const Filter& filter, const RobotState& state, const Driver& driver, KeptFrame frame) {
  const int64_t stamp_ns = frame.frame.t_ns;
  frames_.push_back(std::move(frame));
  if (!checkpoints_.empty() && seconds(stamp_ns - checkpoints_.back().first) < kCheckpointPeriodS) return;
  checkpoints_.emplace_back(stamp_ns, Checkpoint(filter, state, driver));
  while (seconds(stamp_ns - checkpoints_.front().first) > kKeptS) checkpoints_.pop_front();
  while (frames_.front().frame.t_ns < checkpoints_.front().first) frames_.pop_front();
}

// Page's test, on the logarithm of the median misfit. Real tracks scatter more from frame to frame than their number
// explains, and the filter allows for more noise than they usually have. A shift within either does no harm.
void FaultSearch::note(const Misfit& misfit, double sigma_px) {
  if (frames_.empty()) return;
  frames_.back().misfit = misfit;
  const int64_t stamp_ns = frames_.back().frame.t_ns;
  if (usual_weight_ > kLeastUsualWeight && misfit.tracks > 0) {
    const double harmless = std::max(usual_log_misfit_ + kDoubling / 2, 2 * std::log(sigma_px));
    const double variance = std::max(kLogMedianVariance / misfit.tracks, usual_variance_);
    cumulative_sum_ += kDoubling * (misfit.log_px2 - harmless) / variance;
  }
  if (cumulative_sum_ > kAlarmLogRatio) {
    if (!alarm_ns_) alarm_ns_ = stamp_ns;
    return;
  }
  alarm_ns_.reset();
  if (cumulative_sum_ <= 0) {
    cumulative_sum_ = 0;
    onset_ns_ = stamp_ns;
  }
  if (frames_.size() < 2 || misfit.tracks == 0) return;
  const double dt_s = seconds(stamp_ns - frames_[frames_.size() - 2].frame.t_ns);
  usual_weight_ = std::exp(-dt_s / kUsualMemoryS) * usual_weight_ + misfit.tracks;
  const double share = misfit.tracks / usual_weight_;
  const double excess = misfit.log_px2 - usual_log_misfit_;
  usual_log_misfit_ += share * excess;
  usual_variance_ += share * ((1 - share) * excess * excess - usual_variance_);
}

bool FaultSearch::is_refined(Fault fault) const {
  if (fault == Fault::kMount) return refined_.extrinsics;
  if (fault == Fault::kLens) return refined_.intrinsics;
  return fault != Fault::kClock || refined_.time_offset;
}

// A track that fits counts for a filter, so that one does not gain by losing its landmarks. One that fails by far costs
// no more than an outlier does.
double FaultSearch::score_of(const Misfit& misfit) const {
  return misfit.tracks * std::clamp(kDoubling - (misfit.log_px2 - usual_log_misfit_), -2.0, 1.0);
}

FaultSearch::Trial FaultSearch::try_out(Fault fault, int64_t from_ns, int64_t to_ns, MeasurementQueue& queue) const {
  auto start = checkpoints_.begin();
  while (start + 1 != checkpoints_.end() && (start + 1)->first <= from_ns) ++start;
  const auto& [first_ns, checkpoint] = *start;
  const auto is_open = [&, first_ns = first_ns](const KeptFrame& kept) {
    return kept.frame.t_ns >= std::max(from_ns, first_ns) && kept.frame.t_ns <= std::max(to_ns, first_ns);
  };
  const double variance = std::pow(kSuspects[index_of(fault)].sigma, 2) /
                          static_cast<double>(std::max<ptrdiff_t>(std::ranges::count_if(frames_, is_open), 1));
  Trial trial{fault, std::make_unique<Rival>(checkpoint), from_ns};
  Rival& rival = *trial.rival;
  for (const KeptFrame& kept : frames_) {
    if (kept.frame.t_ns < first_ns) continue;
    if (is_open(kept)) rival.driver.open(rival.filter, rival.state, fault, variance);
    rival.step(kept, queue);
    const Misfit& misfit = rival.driver.misfit();
    trial.gain += score_of(misfit) - score_of(kept.misfit);
    trial.loss += kDoubling * std::max(misfit.tracks, kept.misfit.tracks) - score_of(kept.misfit);
  }
  if (is_viable(rival.state.navigation, navigation_covariance(rival.filter, rival.state))) {
    trial.change = change_of(fault, checkpoint.state, checkpoint.covariance, rival.state, rival.filter.covariance());
  }
  return trial;
}

std::optional<Finding> FaultSearch::try_sudden_change(MeasurementQueue& queue, bool may_wait) {
  const int64_t alarm_ns = alarm_ns_.value_or(onset_ns_);
  std::vector<Trial> trials;
  for (const Suspect& suspect : kSuspects) {
    const int64_t from_ns = onset_ns_ + 1 - (is_bias(suspect.fault) ? nanoseconds(kBiasLeadS) : 0);
    if (is_refined(suspect.fault)) trials.push_back(try_out(suspect.fault, from_ns, alarm_ns, queue));
  }
  std::ranges::sort(trials, std::greater(), &Trial::gain);
  Trial& best = trials.front();
  const bool explains = best.explains();
  const bool has_moved = best.change.chi_square > kMovedChiSquare;
  if (explains && may_wait && (!has_moved || trials[1].gain > kAlikeShare * best.gain)) return std::nullopt;
  alarm_ns_.reset();
  cumulative_sum_ = 0;
  onset_ns_ = tried_ns_;
  if (!explains || !has_moved) return std::nullopt;
  return Finding{best.fault, best.change.size, std::move(best.rival), best.from_ns};
}

int64_t FaultSearch::likeliest_step_ns() const {
  double excess = 0;
  double tracks = 1;
  std::pair<double, int64_t> best(-INFINITY, 0);
  for (size_t i = frames_.size(); i-- > 0;) {
    const KeptFrame& kept = frames_[i];
    excess += kept.misfit.tracks * (kept.misfit.log_px2 - usual_log_misfit_);
    tracks += kept.misfit.tracks;
    best = std::max(best, {excess / std::sqrt(tracks), kept.frame.t_ns});
  }
  return best.second;
}

// What the updates have added to a steady quantity has the variance that they took off it.
std::optional<Finding> FaultSearch::try_slow_change(MeasurementQueue& queue) {
  const auto& [now_ns, now] = checkpoints_.back();
  if (now_ns != frames_.back().frame.t_ns || now_ns < tried_ns_ + nanoseconds(kKeptS)) return std::nullopt;
  // A rival that is free to move a quantity explains any few frames, such as those after another has taken over.
  if (seconds(now_ns - checkpoints_.front().first) < kKeptS - 2 * kCheckpointPeriodS) return std::nullopt;
  const auto age_s = [&state = now.state](const Checkpoint& c) {
    return seconds(state.navigation.t_ns - c.state.navigation.t_ns);
  };
  std::optional<Checkpoint> reference;
  if (!reference_ || age_s(*reference_) > kReferencePeriodS) reference = std::exchange(reference_, now);

  const int64_t first_ns = checkpoints_.front().first;
  std::optional<Trial> best;
  bool is_bias_suspected = false;
  for (const Suspect& suspect : kSuspects) {
    const Fault fault = suspect.fault;
    double chi_square = 0;
    if (is_bias(fault)) {
      chi_square = now.driver.imu_noise().bias_chi_square(fault == Fault::kGyroBias);
    } else if (reference && is_refined(fault)) {
      chi_square = change_of(fault, reference->state, reference->covariance, now.state, -now.covariance).chi_square;
    }
    if (!(chi_square > kSlowChiSquare)) continue;
    tried_ns_ = frames_.back().frame.t_ns;
    is_bias_suspected = is_bias_suspected || is_bias(fault);
    Trial trial = try_out(fault, first_ns, is_bias(fault) ? tried_ns_ - nanoseconds(kEvidenceS) : first_ns, queue);
    // A bias that changes by less is left to its walk.
    const bool has_moved = is_bias(fault)
                               ? trial.change.size > suspect.least && trial.change.chi_square > kMovedChiSquare
                               : trial.change.chi_square > kSlowChiSquare;
    if (has_moved && trial.gain > (best ? best->gain : 0)) best = std::move(trial);
  }
  // A bias takes up some of any fault that has raised no alarm, so the others are tried too. Such a step shows too
  // faintly to be dated to the frame.
  const int64_t step_ns = likeliest_step_ns();
  for (const Suspect& suspect : kSuspects) {
    if (!is_bias_suspected || is_bias(suspect.fault) || !is_refined(suspect.fault)) continue;
    Trial trial = try_out(suspect.fault, step_ns, step_ns + nanoseconds(kEvidenceS / 2), queue);
    const bool wins =
        best ? trial.change.chi_square > kMovedChiSquare && trial.gain > best->gain
             : trial.change.chi_square > kSlowChiSquare && trial.change.size > suspect.least && trial.explains();
    if (wins) best = std::move(trial);
  }
  if (!best) return std::nullopt;
  return Finding{best->fault, best->change.size, std::move(best->rival), best->from_ns};
}

std::optional<Finding> FaultSearch::try_suspects(MeasurementQueue& queue, bool is_failing) {
  if (frames_.empty()) return std::nullopt;
  if (!alarm_ns_) return try_slow_change(queue);
  const int64_t stamp_ns = frames_.back().frame.t_ns;
  if (!is_failing && seconds(stamp_ns - std::max(*alarm_ns_, tried_ns_)) < kEvidenceS) return std::nullopt;
  const bool is_first_trial = std::exchange(tried_ns_, stamp_ns) < *alarm_ns_;
  return try_sudden_change(queue, is_first_trial && !is_failing);
}

}  // namespace covey
