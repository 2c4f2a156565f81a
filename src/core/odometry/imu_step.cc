#include "odometry/imu_step.h"

#include "filter/seconds.h"
#include "odometry/seen_turn.h"

namespace covey {
namespace {

/// Two changes this far apart have nothing to do with each other, and a wander that is not found again dies down.
constexpr double kWanderMemoryS = 60;

/// Corrects the turn of `samples` by the tracks, if they know it better. Returns its sigma.
double mend_turn(const RobotState& state, const Keyframes& keyframes, const ImuStep::Tracks& tracks, double sigma_rad,
                 std::vector<ImuSample>& samples) {
  // What a rolling shutter and the lens's errors add to the parallax.
  constexpr double kLeastSigmaRad = 0.01;
  const double dt_s = seconds(samples.back().t_ns - samples.front().t_ns);
  const double parallax_rad = state.navigation.velocity.norm() * dt_s * tracks.usual_inverse_range;
  const double seen_sigma_rad = std::hypot(kLeastSigmaRad, parallax_rad);
  if (sigma_rad < seen_sigma_rad || keyframes.slots().empty()) return sigma_rad;
  const Matrix3d felt = integrate_rotation(samples, state.navigation.gyro_bias);
  const auto seen = seen_turn(state.window.mounts[0], tracks.before, keyframes.newest(), tracks.now, felt);
  if (!seen) return sigma_rad;
  const Vector3d missed = (log_so3(*seen) - log_so3(felt)) / dt_s;
  for (ImuSample& sample : samples) sample.gyro += missed;
  return seen_sigma_rad;
}

}  // namespace

void ImuStep::learn_change(Fault fault, double size, int64_t t_ns) {
  Wander& wander = wanders_[index_of(fault)];
  // A clock that drifts shows only as one small change after another, so the first one counts already.
  if (fault == Fault::kClock && !wander.changed_ns) wander.changed_ns = t_ns - nanoseconds(kWanderMemoryS / 2);
  if (wander.changed_ns && t_ns > *wander.changed_ns && seconds(t_ns - *wander.changed_ns) < kWanderMemoryS) {
    wander.variance_per_s += size * size / seconds(t_ns - *wander.changed_ns);
  }
  wander.changed_ns = t_ns;
}

void ImuStep::propagate_to(int64_t t_ns, Filter& filter, RobotState& state, MeasurementQueue& queue,
                           const NoiseLearner& noise, Keyframes& keyframes, const Tracks& tracks) {
  const int64_t from_ns = state.navigation.t_ns;
  const double dt_s = seconds(t_ns - from_ns);
  const double gap_s = queue.gap_s(from_ns, t_ns);
  std::span<const ImuSample> samples = queue.imu().between(from_ns, t_ns);
  ImuErrors errors = queue.errors(from_ns, t_ns);
  if (errors.speed_m_s > 0) bad_reading_ns_ = t_ns;
  std::vector<ImuSample> mended;
  if (errors.turn_rad > 0) {
    mended.assign(samples.begin(), samples.end());
    errors.turn_rad = mend_turn(state, keyframes, tracks, errors.turn_rad, mended);
    samples = mended;
  }
  const auto widened = [&](ImuNoise usual) {
    if (errors.turn_rad > 0) usual.gyro_density += errors.turn_rad / std::sqrt(dt_s);
    if (errors.speed_m_s > 0) usual.accel_density += errors.speed_m_s / std::sqrt(dt_s);
    return noise_across_gap(usual, gap_s);
  };
  for (const Suspect& suspect : kSuspects) {
    double& variance_per_s = wanders_[index_of(suspect.fault)].variance_per_s;
    if (variance_per_s > 0) loosen(filter, state, suspect.fault, variance_per_s * dt_s);
    variance_per_s *= std::exp(-dt_s / kWanderMemoryS);
  }
  propagator_.propagate_and_clone(filter, state, samples, widened(noise.noise()), widened(noise.white()),
                                  keyframes.add(t_ns));
}

bool ImuStep::follows_bad_reading(int64_t t_ns) const {
  // A few frames give a velocity.
  constexpr double kGraceS = 0.5;
  return bad_reading_ns_ && seconds(t_ns - *bad_reading_ns_) < kGraceS;
}

}  // namespace covey
