#include "placing/receiver.h"

#include <fmt/core.h>

#include <Eigen/LU>
#include <numbers>

#include "aiding/point_alignment.h"
#include "covey/error.h"
#include "filter/chi_square.h"
#include "filter/drift.h"
#include "filter/even_selection.h"
#include "filter/seconds.h"

namespace covey {
namespace {

/// The keys of the tie and of the receiver's own variable. Those of homes and of other variables are odd.
constexpr WorldId kEarthKey = 4;
constexpr uint64_t kReceiverKey = 6;

/// Stamps are late by nothing if they are the receiver's own, and by up to 0.2 s if they are those of the arrival.
constexpr double kGnssDelaySigmaS = 0.07;
/// The latter jitter by about a period of the host's scheduler.
constexpr double kStampJitterS = 0.01;
/// Of a receiver's sigma, the atmosphere and the datum leave this share for hours, so no averaging removes it.
constexpr double kLastingErrorShare = 0.3;
/// A receiver is named if its errors keep having this many times the stated variance. An honest one shows about 1.
constexpr double kFalseExcess = 5;
/// An error of so many sigmas is no chance.
constexpr double kFalseSigmas = 3;
/// These two bound the memory and the time before there is a tie.
constexpr size_t kMostWaitingFixes = 200;
constexpr double kLeastWaitingPeriodS = 0.19;
/// So few cannot show how the receiver errs.
constexpr size_t kFewestFixes = 5;

}  // namespace

void Receiver::add(const GnssSample& sample) {
  const auto is_sigma = [](double sigma_m) { return sigma_m > 0 && sigma_m < 1e7; };
  if (!is_near_the_ground(sample.position_ecef) || !is_sigma(sample.sigma_horizontal_m) ||
      !is_sigma(sample.sigma_vertical_m)) {
    throw InputError(fmt::format(
        "the GNSS fix at {} ns is not near the ground, or has a sigma that is not above 0; give earth-centred metres",
        sample.t_ns));
  }
  queue_.add(sample);
  ++use_.samples;
}

bool Receiver::is_tied() const { return ties_.local(kEarthKey) && state_.find(kReceiverKey) != nullptr; }

// The tie may have been made before the receiver was found out.
Vector3d Receiver::least_error_m() const {
  return std::max(kLastingErrorShare, std::sqrt(excess_) - 1) * least_sigmas_;
}

void Receiver::forget_path() {
  ties_.undo(kEarthKey);
  filter_.forget_variable(state_, kReceiverKey);
  waiting_.clear();
  last_.reset();
  astray_ = 0;
}

bool Receiver::update(const RecentPath& path) {
  if (last_ && !is_tied()) forget_path();
  const int64_t used = use_.used;
  for (const GnssSample& sample : queue_.take_until(state_.navigation.t_ns)) {
    const std::optional<PastPoint> antenna =
        path.point(state_.navigation, sample.t_ns - nanoseconds(calibration_.delay_s), calibration_.antenna);
    if (!antenna) continue;
    // The frame follows a wild first fix no further than to the next.
    constexpr double kFurthestFromOriginM = 1e4;
    if (!level_ || (!last_ && (sample.position_ecef - level_->origin_ecef()).norm() > kFurthestFromOriginM)) {
      level_.emplace(sample.position_ecef);
      waiting_.clear();
    }
    const Fix fix{sample.t_ns,
                  level_->from_ecef(sample.position_ecef),
                  {sample.sigma_horizontal_m, sample.sigma_horizontal_m, sample.sigma_vertical_m},
                  *antenna};
    if (last_) {
      if (fix.t_ns > last_->fix.t_ns && fuse(fix)) ++use_.used;
    } else if (waiting_.empty() || seconds(fix.t_ns - waiting_.back().t_ns) > kLeastWaitingPeriodS) {
      const double dt_s = waiting_.empty() ? 0 : seconds(fix.t_ns - waiting_.back().t_ns);
      if (waiting_.size() == kMostWaitingFixes) keep_even_selection(waiting_, kMostWaitingFixes / 2);
      waiting_.push_back(fix);
      try_to_tie(dt_s);
    }
  }
  return use_.used > used;
}

// A sigma that changes brings or takes a part of the error that is independent of the rest.
void Receiver::learn(ReceiverNoise& noise, const Fix& before, const Fix& fix, const Vector3d& change,
                     double yaw_variance) const {
  const double share = drift_share_of(filter_, state_);
  const double odometry_m2 =
      (yaw_variance + share * share) * (fix.antenna.position - before.antenna.position).squaredNorm() +
      2 * (kStampJitterS * fix.antenna.velocity).squaredNorm();
  const Vector3d explained_m2 = (fix.sigmas.cwiseAbs2() - before.sigmas.cwiseAbs2()).cwiseAbs().array() + odometry_m2;
  noise.add(seconds(fix.t_ns - before.t_ns), change.cwiseQuotient(fix.sigmas),
            explained_m2.cwiseQuotient(fix.sigmas.cwiseAbs2()));
}

void Receiver::try_to_tie(double dt_s) {
  if (waiting_.size() < kFewestFixes) return;
  const Fix newest = waiting_.back();
  const double share = drift_share_of(filter_, state_);
  std::vector<PointPair> pairs;
  std::vector<double> variances_m2;
  for (const Fix& fix : waiting_) {
    variances_m2.push_back(fix.sigmas.x() * fix.sigmas.x() + (kGnssDelaySigmaS * fix.antenna.velocity).squaredNorm() +
                           (share * (fix.antenna.position - newest.antenna.position)).squaredNorm());
    pairs.push_back({fix.antenna.position, fix.position, 1 / variances_m2.back()});
  }
  // Cauchy's loss, by reweighting.
  constexpr int kSteps = 8;
  PointAlignment alignment = align_points(pairs);
  const auto error_of = [&alignment](const Fix& fix) -> Vector3d {
    return fix.position - alignment.T_home_other.inverse() * fix.antenna.position;
  };
  for (int step = 0; step < kSteps; ++step) {
    for (size_t i = 0; i < pairs.size(); ++i)
      pairs[i].weight = 1 / (variances_m2[i] + error_of(waiting_[i]).head<2>().squaredNorm() / chi_square_gate(2));
    alignment = align_points(pairs);
  }
  if (!(alignment.yaw_variance < kLinearYawSigmaRad * kLinearYawSigmaRad)) return;

  ReceiverNoise noise = noise_;
  for (size_t i = 1; i < waiting_.size(); ++i)
    learn(noise, waiting_[i - 1], waiting_[i], error_of(waiting_[i]) - error_of(waiting_[i - 1]), 0);
  // A bias that wanders counts as white noise of the density that it has at the slowest change which these fixes show.
  const double span_s = seconds(newest.t_ns - waiting_.front().t_ns);
  const double period_s = span_s / static_cast<double>(pairs.size() - 1);
  const double wander = std::max(noise.wander_per_s(), 1 / ReceiverNoise::kShortestBiasS);
  const double lasting_s = std::min(span_s / std::numbers::pi, 2 * noise.bias_variance() / wander);
  const double yaw_variance =
      alignment.yaw_variance * (noise.white_variance() + wander * lasting_s * lasting_s / period_s) + share * share;
  if (!(yaw_variance < kLinearYawSigmaRad * kLinearYawSigmaRad)) return judge(noise, newest, error_of(newest), dt_s);

  noise_ = std::move(noise);
  const Vector3d bias_sigmas = std::sqrt(noise_.bias_variance()) * newest.sigmas;
  least_sigmas_ = newest.sigmas;
  for (const Fix& fix : waiting_) least_sigmas_ = least_sigmas_.cwiseMin(fix.sigmas);
  // The next fixes have much the same bias as these, so these must count for little beside them.
  constexpr double kWaitingFixesSlack = 4;
  Eigen::Vector4d variances;
  variances << kWaitingFixesSlack * noise_.bias_variance() * least_sigmas_.cwiseAbs2().array() +
                   (kGnssDelaySigmaS * newest.antenna.velocity).squaredNorm(),
      yaw_variance;
  static_cast<void>(ties_.survey(
      kEarthKey, {WorldTransform::known_at(alignment.T_home_other, alignment.centre, variances.asDiagonal())},
      least_error_m()));
  add_variable(filter_, state_, kReceiverKey, Eigen::Vector4d(0, 0, 0, calibration_.delay_s),
               Eigen::Vector4d(bias_sigmas.x(), bias_sigmas.y(), bias_sigmas.z(), kGnssDelaySigmaS));
  last_ = {newest, error_of(newest), bias_sigmas};
  use_.used += std::ssize(waiting_);
  waiting_.clear();
  fuse(newest);
}

// The bias is a Gauss-Markov process. One that is far out of its bound is taken to be as large as it is, or its decay
// would pull the robot.
Vector3d Receiver::propagate_bias(const Fix& fix) {
  const Last& last = last_.value();
  Variable& variable = *state_.find(kReceiverKey);
  const Vector3d sigmas = (std::sqrt(std::max(noise_.bias_variance(), excess_)) * fix.sigmas)
                              .cwiseMax(variable.value.head<3>().cwiseAbs() / kFalseSigmas);
  const double decay =
      std::exp(-seconds(fix.t_ns - last.fix.t_ns) * noise_.wander_per_s() / (2 * noise_.bias_variance()));
  const Vector3d kept = decay * sigmas.cwiseQuotient(last.bias_sigmas).cwiseAbs2().cwiseMin(1);
  variable.value.head<3>().array() *= kept.array();
  filter_.assign(variable.col, Matrix3d(kept.asDiagonal()), variable.col,
                 Matrix3d((sigmas.cwiseAbs2() - kept.cwiseProduct(last.bias_sigmas).cwiseAbs2()).asDiagonal()));
  return sigmas;
}

bool Receiver::fuse(const Fix& fix) {
  const Last last = last_.value();
  const LocalTie tie = ties_.survey(kEarthKey, {}, least_error_m());
  const TiedPoint point(tie, fix.antenna.position);
  const Vector3d error = fix.position - point.position;
  if (fix.t_ns > last.fix.t_ns) {
    const double yaw_variance = ties_.pose_covariance_in(kEarthKey)(Navigation::kYaw, Navigation::kYaw);
    learn(noise_, last.fix, fix, error - last.error, yaw_variance);
  }
  const Vector3d bias_sigmas = propagate_bias(fix);
  const Variable& variable = *state_.find(kReceiverKey);

  const Vector3d velocity = point.by_point * fix.antenna.velocity;
  const Vector3d weights =
      (noise_.white_variance() * fix.sigmas.cwiseAbs2().array() + (kStampJitterS * velocity).squaredNorm()).rsqrt();
  const Vector3d innovation = error - variable.value.head<3>();
  Rows rows;
  rows.add_group(3).head<3>() = weights.cwiseProduct(innovation);
  point.add_blocks(Matrix3d(weights.asDiagonal()), state_, fix.antenna, rows);
  rows.add_block(variable.col, kSize) << Matrix3d(weights.asDiagonal()), -weights.cwiseProduct(velocity);

  // An outlier is a step of the bias, which the next fix may take back.
  Matrix3d covariance = Matrix3d(predicted_covariance(filter_, rows)) + Matrix3d::Identity();
  const Vector3d residual = rows.residual();
  const double distance = residual.dot(covariance.inverse() * residual);
  if (distance > chi_square_gate(3)) {
    const Matrix3d step = innovation * innovation.transpose() + Matrix3d(innovation.cwiseAbs2().asDiagonal());
    filter_.covariance().block<3, 3>(variable.col, variable.col) += step;
    covariance += weights.asDiagonal() * step * weights.asDiagonal();
  }
  if (!filter_.update(rows)) return false;

  const Vector3d noise = Vector3d(covariance.inverse() * residual).cwiseQuotient(weights);
  last_ = {fix, variable.value.head<3>() + noise, bias_sigmas};
  least_sigmas_ = least_sigmas_.cwiseMin(fix.sigmas);
  calibration_.delay_s = std::clamp(variable.value[kDelay], -1.0, 1.0);
  judge(noise_, fix, last_->error, seconds(fix.t_ns - last.fix.t_ns));
  return true;
}

void Receiver::judge(const ReceiverNoise& noise, const Fix& fix, const Vector3d& error, double dt_s) {
  // One wild fix counts as no more than this many sigmas, and so cannot condemn a receiver.
  constexpr double kMostSigmas = 2 * kFalseSigmas;
  // The odometry errs by centimetres between two fixes, which is no fault of an RTK receiver.
  constexpr double kLeastSigmaM = 0.1;
  const double gain = std::min(dt_s, 1.0) / ReceiverNoise::kShortestBiasS;
  const Vector3d stated_m = fix.sigmas.cwiseMax(kLeastSigmaM);
  const double variance = noise.bias_variance() + noise.white_variance();
  // The changes of the errors tell their size, and so do the errors themselves, as far as the tie has not taken them
  // up.
  const double found =
      (variance * fix.sigmas.cwiseQuotient(stated_m).squaredNorm() + error.cwiseQuotient(stated_m).squaredNorm()) / 3;
  excess_ += gain * (std::min(found - 1, kMostSigmas * kMostSigmas) - excess_);
  excess_ = std::max(excess_, 0.0);
  if (excess_ > kFalseExcess) false_accuracy_.add(fix.t_ns);

  // Fixes that keep far from the path, however smoothly, show that the tie or the odometry has been wrong.
  const bool is_astray = error.head<2>().norm() > variance * kMostSigmas * stated_m.x();
  astray_ += gain * ((is_astray ? 1 : 0) - astray_);
  if (astray_ > 0.5) forget_path();
}

std::optional<EarthTie> Receiver::tie() const {
  if (!level_ || !is_tied()) return std::nullopt;
  return EarthTie{.origin_ecef = level_->origin_ecef(), .to_level = ties_.lasting(kEarthKey).inverse()};
}

std::optional<LevelPose> Receiver::place(const Estimate& own) const {
  if (!level_ || !is_tied()) return std::nullopt;
  LevelPose pose{*level_, own.T_world_imu, ties_.pose_covariance_in(kEarthKey)};
  WorldTransform{ties_.lasting(kEarthKey).T.inverse()}.carry(pose.T_level_imu, pose.covariance);
  // An estimate may be later than the filter.
  if (own.t_ns > state_.navigation.t_ns)
    pose.covariance.diagonal() += (own.covariance - ties_.own_pose_covariance()).diagonal().cwiseMax(0);
  return pose;
}

void Receiver::summarize(RobotSummary& summary) const {
  summary.gnss = use_;
  false_accuracy_.tell(
      fmt::format(
          "Its GNSS receiver states a false accuracy: {} of its {} fixes erred by several times their sigma, "
          "and counted for that much less. Tall buildings do that, as does a driver that gives variances in the "
          "wrong unit.",
          false_accuracy_.count(), use_.samples),
      summary.incidents);
}

}  // namespace covey
