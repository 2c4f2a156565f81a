#include "refine/imu_factor.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "filter/propagation.h"
#include "filter/seconds.h"

namespace covey::refine {
namespace {

using N = Navigation;
constexpr int kMotionSize = N::kGyroBias;
using Matrix9d = Eigen::Matrix<double, kMotionSize, kMotionSize>;

/// The motion's errors at the end of an interval.
struct Propagated {
  /// By the state's errors at its beginning, and then by those of the axes.
  Eigen::Matrix<double, kMotionSize, N::kSize + ImuAxes::kSize> jacobian = decltype(jacobian)::Identity();
  Matrix9d noise = Matrix9d::Zero();
};

Propagated propagate(Navigation& state, std::span<const ImuSample> samples, const ImuNoise& noise) {
  // Over so short a time, the mean reading stands for all.
  constexpr int64_t kPieceNs = 25'000'000;
  Propagated result;
  for (size_t first = 0, last = 1; last < samples.size(); ++last) {
    if (last + 1 < samples.size() && samples[last].t_ns - samples[first].t_ns < kPieceNs) continue;
    const auto piece = samples.subspan(first, last + 1 - first);
    first = last;
    const Transition step = integrate(state, piece, {noise.gyro_density, 0, noise.accel_density, 0});
    const ImuSample mean = mean_of(piece);
    const Matrix9d by_motion = step.jacobian.topLeftCorner<kMotionSize, kMotionSize>();
    const Eigen::Matrix<double, kMotionSize, 6> by_biases = step.jacobian.topRightCorner<kMotionSize, 6>();
    result.jacobian = by_motion.lazyProduct(result.jacobian).eval();
    result.jacobian.middleCols<6>(N::kGyroBias) += by_biases;
    result.jacobian.rightCols<ImuAxes::kSize>() += by_biases.lazyProduct(bias_by_axes(mean.gyro, mean.accel));
    result.noise = by_motion.lazyProduct(result.noise).eval().lazyProduct(by_motion.transpose()) +
                   step.noise.topLeftCorner<kMotionSize, kMotionSize>();
  }
  return result;
}

}  // namespace

ImuSample mean_of(std::span<const ImuSample> samples) {
  ImuSample mean;
  for (size_t i = 1; i < samples.size(); ++i) {
    const double share =
        seconds(samples[i].t_ns - samples[i - 1].t_ns) / seconds(samples.back().t_ns - samples[0].t_ns);
    mean.gyro += share / 2 * (samples[i - 1].gyro + samples[i].gyro);
    mean.accel += share / 2 * (samples[i - 1].accel + samples[i].accel);
  }
  return mean;
}

ImuRows linearize_bias_walk(const Navigation& before, const Navigation& after, const ImuNoise& noise) {
  ImuRows rows;
  const double root_s = std::sqrt(seconds(after.t_ns - before.t_ns));
  Eigen::Matrix<double, 6, 1> weights;
  weights << Vector3d::Constant(1 / (noise.gyro_walk * root_s)), Vector3d::Constant(1 / (noise.accel_walk * root_s));
  rows.residual.tail<6>() << before.gyro_bias - after.gyro_bias, before.accel_bias - after.accel_bias;
  rows.residual.tail<6>().array() *= weights.array();
  rows.before.diagonal().tail<6>() = -weights;
  rows.after.diagonal().tail<6>() = weights;
  return rows;
}

ImuRows linearize_imu(const Navigation& before, const Navigation& after, std::vector<ImuSample> samples,
                      const ImuAxes& axes, const ImuNoise& noise) {
  for (ImuSample& sample : samples) sample = axes.corrected(sample);
  Navigation predicted = before;
  Propagated propagated = propagate(predicted, samples, noise);
  Eigen::Matrix<double, kMotionSize, 1> miss;
  miss << predicted.T_world_imu.translation - after.T_world_imu.translation,
      log_so3(predicted.T_world_imu.rotation * after.T_world_imu.rotation.transpose()),
      predicted.velocity - after.velocity;

  // The miss is taken along the IMU's first axes, and back through their correction.
  const Matrix3d& R_world_imu = before.T_world_imu.rotation;
  Matrix9d to_own = Matrix9d::Zero();
  Matrix9d to_raw = Matrix9d::Zero();
  for (const int row : {N::kPosition, N::kRotation, N::kVelocity}) {
    const bool is_turn = row == N::kRotation;
    const Vector3d own_miss = R_world_imu.transpose() * miss.segment<3>(row);
    to_own.block<3, 3>(row, row) = R_world_imu.transpose();
    to_raw.block<3, 3>(row, row) = (is_turn ? axes.gyro : axes.accel).inverse() * R_world_imu.transpose();
    propagated.jacobian.block<3, 3>(row, N::kRotation) += skew(miss.segment<3>(row));
    for (int axis = 0; axis < 3; ++axis) {
      propagated.jacobian.block<3, 3>(row, N::kSize + (is_turn ? ImuAxes::kGyro : ImuAxes::kAccel) + 3 * axis) -=
          own_miss[axis] * R_world_imu;
    }
  }
  const Matrix9d own_noise = to_own.lazyProduct(propagated.noise).eval().lazyProduct(to_own.transpose());
  const Matrix9d whiten = own_noise.llt().matrixL().solve(to_raw);

  ImuRows rows = linearize_bias_walk(before, after, noise);
  rows.residual.head<kMotionSize>() = whiten.lazyProduct(miss);
  rows.before.topRows<kMotionSize>() = -whiten.lazyProduct(propagated.jacobian.leftCols<N::kSize>());
  rows.after.topLeftCorner<kMotionSize, kMotionSize>() = whiten;
  rows.axes.topRows<kMotionSize>() = -whiten.lazyProduct(propagated.jacobian.rightCols<ImuAxes::kSize>());
  return rows;
}

}  // namespace covey::refine
