#include "start/inertial_fit.h"

#include <Eigen/LU>
#include <algorithm>
#include <numbers>

#include "filter/chi_square.h"

namespace covey {
namespace {

/// The unknowns, in the frame that the IMU had at the first keyframe.
constexpr int kFitGravity = 0, kFitVelocity = 3, kFitGyroBias = 6, kFitAccelBias = 9, kFitSize = 12;
using FitVector = LocalState;
using FitMatrix = Eigen::Matrix<double, kFitSize, kFitSize>;

/// The prior of the scene's range says next to nothing: within two sigmas it spans from 15 cm to 1.5 km.
constexpr double kUsualLogScale = -2.7;
constexpr double kLogScaleSigma = 2.3;
/// In m/s: from a walk to a car on a road.
constexpr double kSpeedSigma = 10;
/// Noise alone gives a chi-square of up to this for each degree of freedom.
constexpr double kNoiseMisfit = 1.5;
/// Covers the errors of scale and alignment that the filter later takes for bias.
constexpr double kLeastAccelDensity = 0.008;
/// A resting camera is held to within what the accelerometer drifts in this time, however long the start has taken.
constexpr double kLongestRestDriftS = 1.4;
/// The filter uses the same frames again, so the fit may claim only a part of what they tell. A scale from the
/// accelerometer alone is vague enough as it is, and from a vaguer one the filter would linearize ever further away.
constexpr double kWidening = 4;

/// The fit at one scale.
struct ScaleFit {
  double log_scale = 0;
  FitVector x;
  FitMatrix covariance;
  double chi_square = 0;
  double cost = INFINITY;  ///< Minus twice the log of the posterior.
};

FitMatrix inverse_of(const FitMatrix& matrix) {
  Eigen::Matrix<double, 2 * kFitSize, kFitSize> stacked;
  stacked << matrix, FitMatrix::Identity();
  if (!factor_and_whiten(stacked)) return FitMatrix::Constant(NAN);
  FitMatrix inverse = FitMatrix::Zero();
  add_outer_product(inverse, stacked.bottomRows(kFitSize));
  return inverse;
}

/// The information of what is known beforehand, but for the gyro's bias, which the visual motion has.
FitMatrix prior_information(const Vector3d& down) {
  FitMatrix information = FitMatrix::Zero();
  information.block<3, 3>(kFitGravity, kFitGravity) = 1e4 * down * down.transpose();
  information.diagonal().segment<3>(kFitVelocity).setConstant(1 / (kSpeedSigma * kSpeedSigma));
  information.diagonal().segment<3>(kFitAccelBias).setConstant(1 / (kAccelBiasSigma * kAccelBiasSigma));
  return information;
}

class ScaleFitter {
 public:
  ScaleFitter(const VisualMotion& motion, const Vector3d& p_imu_cam, const ImuNoise& noise)
      : motion_(motion),
        imu_(motion.imu),
        p_imu_cam_(p_imu_cam),
        density_(std::max(noise.accel_density, kLeastAccelDensity)) {
    for (int col = 0; col < VisualMotion::kDelays; ++col) cols_.push_back(col);
    for (int key = 1; key < std::ssize(motion.keys); ++key) {
      for (int axis = 0; axis < 3; ++axis) cols_.push_back(VisualMotion::key_col(key) + axis);
    }
    if (!motion.knows_scale()) least_chi_square_ = kNoiseMisfit * degrees_of_freedom();
  }

  [[nodiscard]] const Vector3d& gyro_bias() const { return imu_.gyro_bias; }
  [[nodiscard]] int degrees_of_freedom() const { return std::max(static_cast<int>(cols_.size()) - 9, 1); }

  /// If the camera's path is no longer than its error, the scale at which that error equals the accelerometer's.
  [[nodiscard]] std::optional<double> resting_log_scale() const {
    const int col = VisualMotion::key_col(static_cast<int>(motion_.keys.size()) - 1);
    const Matrix3d covariance = motion_.covariance.block<3, 3>(col, col);
    if (motion_.knows_scale() || motion_.has_parallax || !has_not_turned({}, motion_.largest_turn)) return std::nullopt;
    return std::log(covariance.trace() /
                    (density_ * density_ * std::pow(std::min(imu_.instants.back().t_s, kLongestRestDriftS), 3))) /
           2;
  }

  /// At a steady speed, all scales that fit as well as noise lets them are equally good, and which fits best is chance.
  /// Call this once a steady speed has been ruled out.
  void trust_best_fit() { least_chi_square_ = 0; }

  ScaleFit fit(double log_scale) {
    ScaleFit fit{log_scale, FitVector::Zero(), FitMatrix::Zero()};
    const auto m = std::ssize(cols_);
    auto stacked = stack(std::exp(log_scale));
    if (!factor_and_whiten(stacked)) return fit;
    Eigen::Matrix<double, kFitSize + 1, kFitSize + 1> moments = decltype(moments)::Zero();
    add_outer_product(moments, stacked.bottomRows(kFitSize + 1));

    // Only the length of gravity is not linear.
    Vector3d down = -imu_.instants.back().position.normalized();
    for (int step = 0; step < 5; ++step) {
      const FitMatrix prior = prior_information(down);
      FitVector mean = FitVector::Zero();
      mean.head<3>() = kGravity * down;
      fit.covariance = inverse_of(moments.topLeftCorner<kFitSize, kFitSize>() + prior);
      fit.x = fit.covariance.lazyProduct(FitVector(moments.col(kFitSize).head<kFitSize>() + prior.lazyProduct(mean)));
      down = fit.x.head<3>().normalized();
    }
    fit.x.head<3>() = kGravity * down;
    fit.chi_square = fit.x.segment<3>(kFitVelocity).squaredNorm() / (kSpeedSigma * kSpeedSigma) +
                     fit.x.tail<3>().squaredNorm() / (kAccelBiasSigma * kAccelBiasSigma);
    for (Eigen::Index i = 0; i < m; ++i) {
      fit.chi_square += std::pow(stacked(m + kFitSize, i) - stacked.block<kFitSize, 1>(m, i).dot(fit.x), 2);
    }
    const double cost =
        std::max(fit.chi_square, least_chi_square_) + std::pow((log_scale - kUsualLogScale) / kLogScaleSigma, 2);
    if (std::isfinite(cost)) fit.cost = cost;
    return fit;
  }

 private:
  /// `[S; H'; y']` of `y = H x + noise`, where y is the visual motion's gyro bias, scale and positions.
  Eigen::Map<Eigen::MatrixXd> stack(double scale) {
    const auto m = std::ssize(cols_);
    auto stacked = stacked_.reset(m + kFitSize + 1, m);
    for (Eigen::Index j = 0; j < m; ++j) {
      for (Eigen::Index i = j; i < m; ++i) stacked(i, j) = motion_.covariance(cols_[i], cols_[j]);
    }
    const auto set = [&](int unknown, int col, const Matrix3d& jacobian) {
      stacked.block<3, 3>(m + unknown, col) = jacobian.transpose();
    };
    set(kFitGyroBias, VisualMotion::kGyroBias, Matrix3d::Identity());
    stacked.block<1, 4>(m + kFitSize, 0) << (motion_.gyro_bias - imu_.gyro_bias).transpose(), motion_.scale - scale;
    for (int key = 1, col = VisualMotion::kDelays; key < std::ssize(motion_.keys); ++key, col += 3) {
      const Preintegrated& at = imu_.instants[key];
      set(kFitGravity, col, scale * at.t_s * at.t_s / 2 * Matrix3d::Identity());
      set(kFitVelocity, col, scale * at.t_s * Matrix3d::Identity());
      set(kFitGyroBias, col, scale * at.position_gyro);
      set(kFitAccelBias, col, scale * at.position_accel);
      const Pose& pose = motion_.keys[key];
      stacked.block<1, 3>(m + kFitSize, col) =
          (pose.translation - scale * (at.position + pose.rotation * p_imu_cam_ - p_imu_cam_)).transpose();
      // White noise, integrated twice.
      for (int later = key, row = col; later < std::ssize(motion_.keys); ++later, row += 3) {
        const double covariance = at.t_s * at.t_s * (imu_.instants[later].t_s / 2 - at.t_s / 6);
        stacked.block<3, 3>(row, col).diagonal().array() += std::pow(scale * density_, 2) * covariance;
      }
    }
    return stacked;
  }

  const VisualMotion& motion_;
  const Preintegration& imu_;
  const Vector3d& p_imu_cam_;
  double density_;
  double least_chi_square_ = 0;
  std::vector<int> cols_;  ///< Of the visual motion's covariance.
  Scratch stacked_;
};

struct ScaleEstimate {
  double log_scale = kUsualLogScale;
  double sigma = INFINITY;
};

// The mean and the sigma of the posterior of the logarithm.
ScaleEstimate estimate_scale(ScaleFitter& fitter) {
  // Grid points on each side. The first grid spans three sigmas of the prior.
  constexpr int kReach = 14;
  ScaleEstimate estimate;
  double centre = kUsualLogScale;
  // Ever finer grids, until one resolves the posterior.
  double spacing = 3 * kLogScaleSigma / kReach;
  for (int grid = 0; grid < 5; ++grid, spacing /= 3) {
    std::vector<ScaleFit> fits;
    for (int i = -kReach; i <= kReach; ++i) fits.push_back(fitter.fit(centre + i * spacing));
    const ScaleFit& best = *std::ranges::min_element(fits, {}, &ScaleFit::cost);
    centre = best.log_scale;
    Vector3d moments = Vector3d::Zero();
    for (const ScaleFit& fit : fits) {
      const double offset = fit.log_scale - centre;
      moments += std::exp((best.cost - fit.cost) / 2) * Vector3d(1, offset, offset * offset);
    }
    if (!moments.allFinite()) break;
    moments /= moments[0];
    estimate = {centre + moments[1], std::sqrt(std::max(moments[2] - moments[1] * moments[1], 1e-12))};
    if (estimate.sigma > spacing) break;
  }
  return estimate;
}

ImuState to_world(const FitVector& x, const FitMatrix& covariance, const Vector3d& gyro_bias) {
  ImuState state{in_world(x), 1e-8 * decltype(state.covariance)::Identity()};
  state.navigation.gyro_bias += gyro_bias;
  const auto jacobian = in_world_jacobian(state.navigation);
  Eigen::Matrix<double, Navigation::kSize, kFitSize> half = decltype(half)::Zero();
  add_product(half, jacobian, covariance);
  add_product(state.covariance, half, jacobian);
  return state;
}

/// What the data brought is divided by `widening`; what was known before them is not.
std::optional<ImuState> widened_state(ScaleFitter& fitter, const ScaleFit& fit, double widening, double scale_sigma) {
  constexpr double kLogStep = 0.01;
  const FitVector by_scale = (fitter.fit(fit.log_scale + kLogStep).x - fit.x) / kLogStep;
  const FitMatrix covariance =
      inverse_of(inverse_of(fit.covariance) / widening +
                 (1 - 1 / widening) * prior_information(fit.x.head<3>().normalized())) +
      std::pow(std::min(scale_sigma, kUnknownScaleSigma), 2) * by_scale.lazyProduct(by_scale.transpose());
  if (!covariance.allFinite()) return std::nullopt;
  return to_world(fit.x, covariance, fitter.gyro_bias());
}

}  // namespace

bool has_not_turned(const Pose& before, const Pose& after) {
  // A parked vehicle or a steady hand sways by about a degree.
  constexpr double kMostSwayRad = 0.02;
  return log_so3(before.rotation.transpose() * after.rotation).norm() < kMostSwayRad;
}

Navigation in_world(const LocalState& local) {
  const Vector3d up = -local.head<3>().normalized();
  Navigation state;
  state.T_world_imu.rotation << up.unitOrthogonal().transpose(), up.cross(up.unitOrthogonal()).transpose(),
      up.transpose();
  state.velocity = state.T_world_imu.rotation * local.segment<3>(kFitVelocity);
  state.gyro_bias = local.segment<3>(kFitGyroBias);
  state.accel_bias = local.segment<3>(kFitAccelBias);
  return state;
}

// A tilt `dtheta` shows as `R dg = g x dtheta`.
Eigen::Matrix<double, Navigation::kSize, kFitSize> in_world_jacobian(const Navigation& state) {
  const Matrix3d& R = state.T_world_imu.rotation;
  const Matrix3d tilt = skew(Vector3d::UnitZ()) * R / kGravity;
  Eigen::Matrix<double, Navigation::kSize, kFitSize> jacobian = decltype(jacobian)::Zero();
  jacobian.block<3, 3>(Navigation::kRotation, kFitGravity) = tilt;
  jacobian.block<3, 3>(Navigation::kVelocity, kFitGravity) = -skew(state.velocity) * tilt;
  jacobian.block<3, 3>(Navigation::kVelocity, kFitVelocity) = R;
  jacobian.bottomRightCorner<6, 6>().setIdentity();
  return jacobian;
}

std::optional<InertialFit> fit_inertial(const VisualMotion& motion, const Vector3d& p_imu_cam, const ImuNoise& noise) {
  // Far from everything, a fall at nearly g would explain an accelerometer that reads far too little.
  const Preintegrated& last = motion.imu.instants.back();
  if (!(std::abs(std::log(2 * last.position.norm() / (last.t_s * last.t_s * kGravity))) < std::numbers::ln2))
    return std::nullopt;

  ScaleFitter fitter(motion, p_imu_cam, noise);
  const double gate = chi_square_gate(fitter.degrees_of_freedom());
  ScaleEstimate scale;
  ScaleFit fit;
  if (const std::optional<double> resting = fitter.resting_log_scale()) {
    scale = {*resting, 0};
    fit = fitter.fit(*resting);
  }
  if (!std::isfinite(fit.cost) || !(fit.chi_square < gate)) {
    scale = estimate_scale(fitter);
    fit = fitter.fit(scale.log_scale);
  }
  if (!std::isfinite(fit.cost)) return std::nullopt;

  const Vector3d acceleration =
      fit.x.head<3>() + 2 * (last.position + last.position_accel * fit.x.tail<3>()) / (last.t_s * last.t_s);
  const bool guesses_scale =
      !motion.knows_scale() && 2 * scale.sigma > kUnknownScaleSigma && acceleration.norm() < kSteadyAcceleration;
  bool feels_scale = false;
  if (!motion.knows_scale() && !guesses_scale && scale.sigma > 0) {
    fitter.trust_best_fit();
    const ScaleEstimate best = estimate_scale(fitter);
    feels_scale = best.sigma < kUnknownScaleSigma;
    if (feels_scale) scale = best;
    fit = fitter.fit(scale.log_scale);
  }

  const double widening = feels_scale ? 1 : kWidening;
  const auto first = widened_state(fitter, fit, widening, guesses_scale ? 0 : std::sqrt(widening) * scale.sigma);
  if (!first) return std::nullopt;
  return InertialFit{*first, scale.sigma, fit.chi_square / gate, scale.sigma == 0, guesses_scale};
}

std::optional<ImuState> fit_at_distance(const VisualMotion& motion, const Vector3d& p_imu_cam, const ImuNoise& noise,
                                        double distance_m, double sigma) {
  const auto distance = [](const Pose& key) { return key.translation.norm(); };
  const double last = distance(motion.keys.back());
  if (2 * last < distance(std::ranges::max(motion.keys, {}, distance))) return std::nullopt;
  ScaleFitter fitter(motion, p_imu_cam, noise);
  const ScaleFit fit = fitter.fit(std::log(last / distance_m));
  return std::isfinite(fit.cost) ? widened_state(fitter, fit, kWidening, sigma) : std::nullopt;
}

}  // namespace covey
