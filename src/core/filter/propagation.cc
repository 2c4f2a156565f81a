#include "filter/propagation.h"

#include "filter/scale.h"
#include "filter/seconds.h"

namespace covey {
namespace {

using N = Navigation;

/// The blocks of one step's Jacobian that are neither zero nor the identity.
struct StepJacobian {
  double dt_s;
  Matrix3d p_rotation, p_gyro, p_accel, rotation_gyro, v_rotation, v_gyro, v_accel;

  /// `m = m * jacobian'`.
  void multiply(Transition::Matrix& m) const {
    using Column = Eigen::Matrix<double, N::kSize, 1>;
    const auto add = [&m](Column& sum, int col, const Matrix3d& block, int axis) {
      sum += block(axis, 0) * m.col(col) + block(axis, 1) * m.col(col + 1) + block(axis, 2) * m.col(col + 2);
    };
    for (int axis = 0; axis < 3; ++axis) {
      Column position = m.col(N::kPosition + axis) + dt_s * m.col(N::kVelocity + axis);
      Column velocity = m.col(N::kVelocity + axis);
      add(position, N::kRotation, p_rotation, axis);
      add(position, N::kGyroBias, p_gyro, axis);
      add(position, N::kAccelBias, p_accel, axis);
      add(velocity, N::kRotation, v_rotation, axis);
      add(velocity, N::kGyroBias, v_gyro, axis);
      add(velocity, N::kAccelBias, v_accel, axis);
      m.col(N::kPosition + axis) = position;
      m.col(N::kVelocity + axis) = velocity;
    }
    for (int axis = 0; axis < 3; ++axis) {
      Column rotation = m.col(N::kRotation + axis);
      add(rotation, N::kGyroBias, rotation_gyro, axis);
      m.col(N::kRotation + axis) = rotation;
    }
  }
};

/// The second term is coning.
Vector3d turn_of(const Vector3d& w0, const Vector3d& w1, double dt) {
  return dt / 2 * (w0 + w1) + dt * dt / 12 * w0.cross(w1);
}

StepJacobian step(Navigation& state, const ImuSample& from, const ImuSample& to) {
  const double dt = 1e-9 * static_cast<double>(to.t_ns - from.t_ns);
  const Vector3d w0 = from.gyro - state.gyro_bias;
  const Vector3d w1 = to.gyro - state.gyro_bias;
  const Vector3d turn = turn_of(w0, w1, dt);
  const Matrix3d R0 = state.T_world_imu.rotation;
  const Matrix3d R1 = R0 * exp_so3(turn);
  const Vector3d a0 = R0 * (from.accel - state.accel_bias);
  const Vector3d a1 = R1 * (to.accel - state.accel_bias);
  const Vector3d dv = dt / 2 * (a0 + a1);
  const Vector3d dp = dt * dt / 6 * (2 * a0 + a1);
  const Vector3d gravity(0, 0, -kGravity);

  state.T_world_imu.translation += dt * state.velocity + dp + dt * dt / 2 * gravity;
  state.velocity += dv + dt * gravity;
  state.T_world_imu.rotation = R1;

  StepJacobian j;
  j.dt_s = dt;
  j.rotation_gyro = R0 * left_jacobian(turn) * (dt * dt / 12 * skew(w1 - w0) - dt * Matrix3d::Identity());
  j.v_rotation = -skew(dv);
  j.v_gyro = -dt / 2 * skew(a1) * j.rotation_gyro;
  j.v_accel = -dt / 2 * (R0 + R1);
  j.p_rotation = -skew(dp);
  j.p_gyro = dt / 3 * j.v_gyro;
  j.p_accel = -dt * dt / 6 * (2 * R0 + R1);
  return j;
}

void add_step_noise(Transition::Matrix& q, const ImuNoise& noise, double dt) {
  const auto add = [&q](int row, int col, double value) { q.block<3, 3>(row, col).diagonal().array() += value; };
  const double accel = noise.accel_density * noise.accel_density * dt;
  add(N::kPosition, N::kPosition, accel * dt * dt / 3);
  add(N::kPosition, N::kVelocity, accel * dt / 2);
  add(N::kVelocity, N::kPosition, accel * dt / 2);
  add(N::kVelocity, N::kVelocity, accel);
  add(N::kRotation, N::kRotation, noise.gyro_density * noise.gyro_density * dt);
  add(N::kGyroBias, N::kGyroBias, noise.gyro_walk * noise.gyro_walk * dt);
  add(N::kAccelBias, N::kAccelBias, noise.accel_walk * noise.accel_walk * dt);
}

/// One interval's acceleration in the world.
struct Acceleration {
  ConstMatrixRef jacobian;  ///< Of the navigation state after the interval, by the state's errors before it.
  Vector3d measured;
  Vector3d denoised;
  double dt_s;
};

// Only an acceleration that the robot really has tells the scale. What the accelerometer's noise or the errors of the
// tilt and the biases could make up is taken to err as the scale does, and so tells nothing about it. A part of the
// acceleration errs that way already, by its correlation with the scale.
void hide_scale(MatrixRef P, int col, const Eigen::VectorXd& scale_row, const Acceleration& a) {
  Eigen::VectorXd with_scale = Eigen::VectorXd::Zero(P.rows());
  add_columns(with_scale, P, scale_row);
  const double scale_variance = scale_row.dot(with_scale);
  if (!(scale_variance > 0)) return;

  const Eigen::Index cols = a.jacobian.cols();
  Eigen::Matrix<double, 3, Eigen::Dynamic> by_errors = a.jacobian.middleRows<3>(N::kVelocity) / a.dt_s;
  by_errors.middleCols<3>(N::kVelocity).setZero();
  by_errors.middleCols<3>(N::kRotation) += skew(a.measured);  // As the robot feels it, which no yaw changes.
  const Vector3d by_scale = by_errors.lazyProduct(with_scale.segment(col, cols)) / scale_variance;
  const double variance = by_errors.lazyProduct(P.block(col, col, cols, cols)).cwiseProduct(by_errors).sum() -
                          scale_variance * by_scale.squaredNorm();
  const Vector3d telling = shrunk(a.denoised - by_scale, std::sqrt(std::max(variance, 0.0) / 3));
  const Vector3d rest = a.measured - by_scale - telling;

  Eigen::Matrix<double, N::kGyroBias, 1> shear;
  shear << -a.dt_s * a.dt_s / 2 * rest, Vector3d::Zero(), a.dt_s * rest;
  with_scale.segment<N::kGyroBias>(col) += scale_variance / 2 * shear;
  add_product(P.middleCols(col, N::kGyroBias), with_scale, shear);
  add_product(P.middleRows(col, N::kGyroBias), shear, with_scale);
}

}  // namespace

Transition integrate(Navigation& state, std::span<const ImuSample> samples, const ImuNoise& noise) {
  Transition transition;  // The Jacobian is transposed until the end.
  for (size_t i = 1; i < samples.size(); ++i) {
    const StepJacobian jacobian = step(state, samples[i - 1], samples[i]);
    jacobian.multiply(transition.jacobian);
    jacobian.multiply(transition.noise);
    transition.noise.transposeInPlace();
    jacobian.multiply(transition.noise);
    add_step_noise(transition.noise, noise, jacobian.dt_s);
  }
  transition.jacobian.transposeInPlace();

  state.t_ns = samples.back().t_ns;
  state.T_world_imu.rotation = renormalized(state.T_world_imu.rotation);
  return transition;
}

Matrix3d integrate_rotation(std::span<const ImuSample> samples, const Vector3d& gyro_bias) {
  Matrix3d rotation = Matrix3d::Identity();
  for (size_t i = 1; i < samples.size(); ++i) {
    rotation *= exp_so3(turn_of(samples[i - 1].gyro - gyro_bias, samples[i].gyro - gyro_bias,
                                seconds(samples[i].t_ns - samples[i - 1].t_ns)));
  }
  return rotation;
}

Eigen::Matrix<double, kPoseSize, N::kSize + 1> clone_jacobian(const Navigation& state, const Vector3d& turn_rate) {
  Eigen::Matrix<double, kPoseSize, N::kSize + 1> jacobian;
  jacobian.setIdentity();
  jacobian.rightCols<1>() << state.velocity, state.T_world_imu.rotation * turn_rate;
  return jacobian;
}

Eigen::Matrix<double, 6, ImuAxes::kSize> bias_by_axes(const Vector3d& gyro, const Vector3d& accel) {
  Eigen::Matrix<double, 6, ImuAxes::kSize> jacobian = decltype(jacobian)::Zero();
  for (int axis = 0; axis < 3; ++axis) {
    jacobian.block<3, 3>(0, ImuAxes::kGyro + 3 * axis).diagonal().setConstant(-gyro[axis]);
    jacobian.block<3, 3>(3, ImuAxes::kAccel + 3 * axis).diagonal().setConstant(-accel[axis]);
  }
  return jacobian;
}

// The slope of a straight line through the last readings.
Vector3d turn_acceleration_of(std::span<const ImuSample> samples, double gyro_density) {
  // About the time that a shutter takes.
  constexpr double kSpanS = 0.03;
  const auto age_s = [&samples](const ImuSample& sample) { return seconds(samples.back().t_ns - sample.t_ns); };
  const std::span last(std::ranges::find_if(samples, [&](const ImuSample& s) { return age_s(s) < kSpanS; }),
                       samples.end());
  if (last.size() < 3 || age_s(last.front()) <= 0) return Vector3d::Zero();
  const auto count = static_cast<double>(last.size());
  double mean_age_s = 0;
  for (const ImuSample& sample : last) mean_age_s += age_s(sample) / count;
  Vector3d moment = Vector3d::Zero();
  double spread = 0;
  for (const ImuSample& sample : last) {
    moment += (mean_age_s - age_s(sample)) * sample.gyro;
    spread += std::pow(mean_age_s - age_s(sample), 2);
  }
  return shrunk(moment / spread, gyro_density * std::sqrt((count - 1) / (age_s(last.front()) * spread)));
}

void Propagator::propagate(Filter& filter, RobotState& robot_state, std::span<const ImuSample> samples,
                           const ImuNoise& noise, const ImuNoise& white) {
  const double dt_s = seconds(samples.back().t_ns - samples.front().t_ns);
  Navigation& state = robot_state.navigation;
  const Navigation before = state;
  find_scale_row(robot_state, filter.covariance(), scale_row_);
  const Transition transition = integrate(state, samples, noise);

  const Vector3d turn = log_so3(before.T_world_imu.rotation.transpose() * state.T_world_imu.rotation);
  const Matrix3d R_world_imu = before.T_world_imu.rotation * exp_so3(turn / 2);
  const Vector3d measured = R_world_imu.transpose() * (state.velocity - before.velocity) / dt_s;
  const Vector3d turn_rate = turn_rate_.add(turn / dt_s, white.gyro_density, dt_s);
  const Vector3d acceleration = acceleration_.add(measured, white.accel_density, dt_s);

  auto jacobian = scratch_.reset(N::kSize, robot_state.window_col() - robot_state.first_col);
  jacobian.leftCols<N::kSize>() = transition.jacobian;
  if (robot_state.refines_imu_axes) {
    const Vector3d force = acceleration + kGravity * R_world_imu.row(2).transpose();
    jacobian.topRightCorner<N::kGyroBias, ImuAxes::kSize>() =
        transition.jacobian.topRightCorner<N::kGyroBias, 6>().lazyProduct(
            bias_by_axes(turn_rate + state.gyro_bias, force + state.accel_bias));
  }
  hide_scale(filter.covariance(), robot_state.first_col, scale_row_,
             {jacobian, R_world_imu * measured, R_world_imu * acceleration, dt_s});
  filter.assign(robot_state.first_col, jacobian, robot_state.first_col, transition.noise);
  robot_state.for_each_block([&](const Block& block) {
    if (block.walk > 0)
      filter.covariance().diagonal().segment(block.col, block.size).array() += block.walk * block.walk * dt_s;
  });
}

void Propagator::propagate_and_clone(Filter& filter, RobotState& robot_state, std::span<const ImuSample> samples,
                                     const ImuNoise& noise, const ImuNoise& white, int slot) {
  // A frame at 10 Hz fits into one interval; slower cameras take several.
  constexpr int64_t kLongestIntervalNs = 125'000'000;
  corrected_.clear();
  for (const ImuSample& sample : samples) corrected_.push_back(robot_state.imu_axes.corrected(sample));
  for (size_t first = 0, last = 1; last < samples.size(); ++last) {
    if (last + 1 < samples.size() && samples[last].t_ns - samples[first].t_ns < kLongestIntervalNs) continue;
    propagate(filter, robot_state, std::span(corrected_).subspan(first, last + 1 - first), noise, white);
    first = last;
  }

  const Navigation& state = robot_state.navigation;
  // The last reading, about those axes whose turn stands out from the noise.
  const Vector3d turn_rate = (turn_rate_.last().array() != 0).select(corrected_.back().gyro - state.gyro_bias, 0);
  const Matrix3d R_imu_world = state.T_world_imu.rotation.transpose();
  const Vector3d acceleration = corrected_.back().accel - state.accel_bias - kGravity * R_imu_world.col(2);
  robot_state.window.clones[slot] = {state.T_world_imu, R_imu_world * state.velocity, turn_rate,
                                     (acceleration_.last().array() != 0).select(acceleration, 0),
                                     turn_acceleration_of(corrected_, white.gyro_density)};
  const Eigen::Matrix<double, kPoseSize, kPoseSize> no_noise = Eigen::Matrix<double, kPoseSize, kPoseSize>::Zero();
  filter.assign(robot_state.clone_col(slot), clone_jacobian(state, turn_rate), robot_state.first_col, no_noise);
}

}  // namespace covey
