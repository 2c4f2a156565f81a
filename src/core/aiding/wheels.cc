#include "aiding/wheels.h"

#include "filter/chi_square.h"
#include "filter/scale.h"
#include "filter/seconds.h"

namespace covey {
namespace {

/// A tyre's wear, load and pressure change its radius by about this share.
constexpr double kRadiusSigma = 0.03;
/// In m/s and rad/s over a second: what a vehicle still does on wheels that stand.
constexpr double kStandingDensity = 0.001;
/// A gate of 99% would tell of slip every few seconds. This much wider, chance fails it once in 4,000 times.
constexpr double kWheelGateGain = 2;
/// The forward direction is taken from a velocity whose direction is known to this.
constexpr double kForwardSigmaRad = 0.1;

/// In m/s. The error of the scale makes a slower robot's changes of speed wrong by less than its IMU can feel.
constexpr double kCreepingSpeed = 0.1;
/// Peers and maps know nothing of an error that is kept out of the filter, so it may grow no larger than their own.
constexpr double kMostKeptOutM = 0.1;

/// Of the means over a second, in the order of WheelPrediction. A car's body pitches on its springs as it speeds up,
/// and a tighter bound on the vertical would bend the scale.
Eigen::Vector4d driving_densities_of(const WheelSample& read) {
  const double speed = std::abs(read.speed);
  return {0.003 * speed, 0.005 * speed, 0.01 * speed,
          0.005 * std::min(speed, 1.0) + 0.02 * std::abs(read.yaw_rate.value_or(0))};
}

Eigen::Matrix<double, WheelModel::kSize, 1> prior_sigmas(bool is_mount_given) {
  Eigen::Matrix<double, WheelModel::kSize, 1> sigmas;
  sigmas << Vector3d::Constant(is_mount_given ? 0.05 : 1), Vector3d::Constant(is_mount_given ? 0.03 : kForwardSigmaRad),
      kRadiusSigma, 0.1, 0.02, 0.05;
  return sigmas;
}

}  // namespace

void Wheels::follow(const Navigation& before, const Navigation& after, const Clone& clone) {
  const Matrix3d R_now_world = after.T_world_imu.rotation.transpose();
  const Matrix3d R_before_now = before.T_world_imu.rotation.transpose() * after.T_world_imu.rotation;
  for (PastMotion& motion : waiting_) {
    motion.R_then_now *= R_before_now;
    motion.gain_since = R_before_now.transpose() * motion.gain_since + R_now_world * (after.velocity - before.velocity);
  }
  if (crept_) *crept_ += after.T_world_imu.translation - before.T_world_imu.translation;
  const double dt_s = seconds(after.t_ns - before.t_ns);
  const Vector3d turn = log_so3(R_before_now);
  const Vector3d mean_velocity = (after.T_world_imu.translation - before.T_world_imu.translation) / dt_s;
  const Vector3d turn_rate = (clone.turn_rate.array() != 0).select(turn / dt_s, 0);
  const Vector3d acceleration =
      (clone.acceleration.array() != 0).select(R_now_world * (after.velocity - before.velocity) / dt_s, 0);
  waiting_.push_back({before.t_ns, after.t_ns, exp_so3(turn / 2), R_now_world * (after.velocity - mean_velocity),
                      turn / dt_s + after.gyro_bias, turn_rate, acceleration, clone.turn_acceleration});
}

void Wheels::begin(Filter& filter, RobotState& state, const PastMotion& motion, double speed) {
  WheelModel& model = state.wheels.value();
  const bool is_mount_given = model.is_placed;
  if (!is_mount_given) {
    const Navigation& now = state.navigation;
    const Vector3d velocity = motion.velocity(now);
    const double across =
        variance_across_velocity(now, filter.covariance().block<9, 9>(state.first_col, state.first_col));
    const double least_speed = std::min(velocity.norm(), std::abs(speed));
    const Vector3d forward = std::copysign(1, speed) * velocity.normalized();
    const Vector3d left = now.T_world_imu.rotation.row(2).transpose().cross(forward);
    // A turn would hide the direction, by the lever that is yet unknown.
    if (!(across + motion.turn_rate.squaredNorm() < std::pow(kForwardSigmaRad * least_speed, 2)) || left.norm() < 0.5)
      return;
    model.T_imu_axle.rotation << forward, left.normalized(), forward.cross(left.normalized());
    model.is_placed = true;
  }
  filter.covariance().diagonal().segment<WheelModel::kSize>(state.wheels_col()) =
      prior_sigmas(is_mount_given).cwiseAbs2();
  has_begun_ = true;
  if (state.window.cameras() > 1 || std::abs(speed) > kCreepingSpeed) return;
  crept_ = Vector3d::Zero();
  // It stays above zero, which marks the wheels' scale as that of all lengths.
  filter.covariance().diagonal()[state.wheels_col() + WheelModel::kSpeedScale] = 1e-12;
}

void Wheels::hand_over_scale(Filter& filter, const RobotState& state, double speed) {
  if (!crept_ || (std::abs(speed) <= kCreepingSpeed && kRadiusSigma * crept_->norm() < kMostKeptOutM)) return;
  widen_scale(state, filter.covariance(), state.navigation.T_world_imu.translation - *crept_, kRadiusSigma, true);
  crept_.reset();
}

void Wheels::widen(Estimate& estimate) const {
  if (crept_) estimate.covariance.topLeftCorner<3, 3>() += kRadiusSigma * kRadiusSigma * *crept_ * crept_->transpose();
}

// Each row has its own gate, as a wheel that spins still does not slide sideways.
void Wheels::append_rows(const Filter& filter, const RobotState& state, const PastMotion& motion,
                         const WheelSample& read) {
  constexpr int kCols = Navigation::kSize + 1 + WheelModel::kSize;
  const double dt_s = seconds(motion.to_ns - motion.from_ns);
  const auto covariance = filter.covariance().block<kCols, kCols>(state.first_col, state.first_col);
  const WheelModel& model = state.wheels.value();
  const WheelPrediction prediction = predict_wheels(state.navigation, model, motion);
  const Eigen::Vector4d residual = Eigen::Vector4d(read.speed, 0, 0, read.yaw_rate.value_or(0)) - prediction.value;
  const Eigen::Vector4d driving_variances = driving_densities_of(read).cwiseAbs2() / dt_s;
  Eigen::Matrix<double, 4, kCols> rows;
  rows << prediction.by_navigation, Eigen::Vector4d::Zero(), prediction.by_model;
  const Eigen::Vector4d own_variances = rows.lazyProduct(covariance).cwiseProduct(rows).rowwise().sum();

  // The calibration's Jacobians are the velocity. Its error is in the residual too, and would teach them a bias, unless
  // it is taken between the filter's and the wheels', by their variances.
  const Eigen::Vector4d step = residual.cwiseProduct(own_variances).cwiseQuotient(own_variances + driving_variances);
  PastMotion likeliest = motion;
  likeliest.gain_since -= motion.R_then_now.transpose() * (model.T_imu_axle.rotation * step.head<3>());
  const WheelPrediction point = predict_wheels(state.navigation, model, likeliest);
  rows.rightCols<WheelModel::kSize>() = point.by_model;

  for (int i = 0; i < (read.yaw_rate && has_begun_ ? 4 : 3); ++i) {
    // That the axle does not slide says nothing of its speed, although a slower one would slide less.
    if ((i == 1 || i == 2) && read.speed != 0 && std::abs(point.value[i]) < std::abs(point.value[0]))
      rows.row(i).head<Navigation::kSize>() -= point.value[i] / point.value[0] * prediction.by_navigation.row(0);
    const double sigma = std::sqrt(driving_variances[i] + kStandingDensity * kStandingDensity / dt_s);
    const bool fits =
        residual[i] * residual[i] < kWheelGateGain * chi_square_gate(1) * (own_variances[i] + sigma * sigma);
    if (i == 0 && !fits) slipped_s_ += dt_s;
    if (i == 0 && fits && read.speed != 0) driven_until_ns_ = motion.to_ns + nanoseconds(kLongestWaitS / 2);
    if (!fits) continue;
    rows_.add_group(1)[0] = residual[i] / sigma;
    rows_.add_block(state.first_col, kCols) = rows.row(i) / sigma;
  }
}

void Wheels::update(Filter& filter, RobotState& state, const Navigation& before, int slot, const WheelBuffer& samples) {
  const int64_t now_ns = state.navigation.t_ns;
  if (now_ns > before.t_ns) follow(before, state.navigation, state.window.clones[slot]);
  const int64_t delay_ns = nanoseconds(std::clamp(state.wheels.value().delay_s, -kLongestWaitS, kLongestWaitS));
  rows_.clear();
  slipped_s_ = 0;
  for (; !waiting_.empty(); waiting_.pop_front()) {
    const PastMotion& motion = waiting_.front();
    if (seconds(now_ns - motion.to_ns) > kLongestWaitS) continue;
    if (!samples.reaches(motion.to_ns + delay_ns, now_ns)) break;
    const std::optional<WheelSample> read = samples.mean(motion.from_ns + delay_ns, motion.to_ns + delay_ns);
    if (!read) continue;
    if (!has_begun_) begin(filter, state, motion, read->speed);
    hand_over_scale(filter, state, read->speed);
    const bool stands = read->speed == 0 && read->yaw_rate.value_or(0) == 0 && motion.turn_rate.isZero();
    if (has_begun_ || stands) append_rows(filter, state, motion, *read);
  }
  has_failed_ = !filter.update(rows_);
}

void scale_by_wheels(InertialFit& fit, const WheelModel& model, const WheelBuffer& samples) {
  // Wide enough for the wheels' delay and their scale, and for the filter to read them again.
  constexpr double kScaleSigma = 3 * kRadiusSigma;
  constexpr int64_t kMeanNs = 200'000'000;
  Navigation& first = fit.first.navigation;
  const std::optional<WheelSample> read = samples.mean(first.t_ns + kMeanNs / 2, first.t_ns + kMeanNs);
  const double ratio = read ? std::abs(read->speed) / model.speed_scale / first.velocity.norm() : 0;
  if (fit.rests || fit.scale_sigma < kScaleSigma || !std::isnormal(ratio)) return;
  const Vector3d along = first.velocity.normalized();
  const Matrix3d across = ratio * (Matrix3d::Identity() - along * along.transpose());
  auto& covariance = fit.first.covariance;
  covariance.middleRows<3>(Navigation::kVelocity) =
      across.lazyProduct(covariance.middleRows<3>(Navigation::kVelocity)).eval();
  covariance.middleCols<3>(Navigation::kVelocity) =
      covariance.middleCols<3>(Navigation::kVelocity).lazyProduct(across).eval();
  first.velocity *= ratio;
  covariance.block<3, 3>(Navigation::kVelocity, Navigation::kVelocity) +=
      kScaleSigma * kScaleSigma * first.velocity * first.velocity.transpose();
  fit.scale_sigma = kScaleSigma;
  fit.guesses_scale = false;
}

}  // namespace covey
