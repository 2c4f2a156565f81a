#include "filter/propagation.h"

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

StepJacobian step(Navigation& state, const ImuSample& from, const ImuSample& to) {
  const double dt = 1e-9 * static_cast<double>(to.t_ns - from.t_ns);
  const Vector3d w0 = from.gyro - state.gyro_bias;
  const Vector3d w1 = to.gyro - state.gyro_bias;
  const Vector3d turn = dt / 2 * (w0 + w1) + dt * dt / 12 * w0.cross(w1);  // The second term is coning.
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

  const double dt = 1e-9 * static_cast<double>(samples.back().t_ns - samples.front().t_ns);
  const Vector3d up = Vector3d::UnitZ();
  transition.jacobian.block<3, 1>(N::kVelocity, N::kYaw) = up.cross(state.velocity - state.first_velocity);
  transition.jacobian.block<3, 1>(N::kPosition, N::kYaw) =
      up.cross(state.T_world_imu.translation - state.first_position - dt * state.first_velocity);

  state.t_ns = samples.back().t_ns;
  state.T_world_imu.rotation = renormalized(state.T_world_imu.rotation);
  state.first_position = state.T_world_imu.translation;
  state.first_velocity = state.velocity;
  return transition;
}

Eigen::Matrix<double, kPoseSize, N::kSize + 1> clone_jacobian(const Navigation& state, const Vector3d& gyro) {
  Eigen::Matrix<double, kPoseSize, N::kSize + 1> jacobian;
  jacobian.setIdentity();
  jacobian.rightCols<1>() << state.velocity, state.T_world_imu.rotation * (gyro - state.gyro_bias);
  return jacobian;
}

void propagate_and_clone(Filter& filter, Body& body, std::span<const ImuSample> samples, const ImuNoise& noise,
                         int slot) {
  const Transition transition = integrate(body.navigation, samples, noise);
  filter.assign(body.first_col, transition.jacobian, body.first_col, transition.noise);

  body.window.clones[slot] = {body.navigation.T_world_imu, body.navigation.first_position};
  const Eigen::Matrix<double, kPoseSize, kPoseSize> no_noise = Eigen::Matrix<double, kPoseSize, kPoseSize>::Zero();
  filter.assign(body.clone_col(slot), clone_jacobian(body.navigation, samples.back().gyro), body.first_col, no_noise);
}

}  // namespace covey
