#include "node/vehicle.h"

#include <algorithm>
#include <cmath>

#include "geometry/rotation.h"

namespace covey::live {

VehicleState vehicle_state(const Estimate& estimate, const Turn& turn, const Pose& T_base_imu) {
  const Pose T_imu_base = T_base_imu.inverse();
  const Vector3d& lever = T_imu_base.translation;
  const Matrix3d& R_base_imu = T_base_imu.rotation;
  VehicleState state{estimate.T_world_imu * T_imu_base, {}, estimate.T_odom_imu * T_imu_base, {}};

  // With the lever r in the world, dp_base = dp + dtheta x r.
  PoseCovariance by_pose = PoseCovariance::Identity();
  by_pose.topRightCorner<3, 3>() = -skew(estimate.T_world_imu.rotation * lever);
  state.covariance = by_pose.lazyProduct(estimate.covariance).eval().lazyProduct(by_pose.transpose());

  // With all in the IMU's frame, v_base = v + w x r.
  PoseCovariance by_twist;
  by_twist << R_base_imu, -R_base_imu * skew(lever), Matrix3d::Zero(), R_base_imu;
  Eigen::Matrix<double, 6, 1> twist;
  twist << estimate.T_world_imu.rotation.transpose() * estimate.velocity, turn.rate;
  PoseCovariance twist_covariance = PoseCovariance::Zero();
  twist_covariance.topLeftCorner<3, 3>() = estimate.own_velocity_covariance;
  twist_covariance.diagonal().tail<3>().setConstant(turn.variance);
  state.twist = by_twist * twist;
  state.twist_covariance = by_twist.lazyProduct(twist_covariance).eval().lazyProduct(by_twist.transpose());
  return state;
}

PoseCovariance turned_covariance(const PoseCovariance& covariance, const Matrix3d& R_to_from) {
  PoseCovariance turned;
  for (const int row : {0, 3}) {
    for (const int col : {0, 3}) {
      const Matrix3d block = covariance.block<3, 3>(row, col);
      turned.block<3, 3>(row, col) = R_to_from * block * R_to_from.transpose();
    }
  }
  return turned;
}

std::optional<Pose> find_imu_on_vehicle(const FrameTree& frames, const std::string& base,
                                        const std::string& imu_frame) {
  const std::optional<Pose> T_base_imu = frames.pose_in(base, imu_frame);
  return T_base_imu ? T_base_imu : frames.pose_in("base_link", imu_frame);
}

std::optional<Pose> pose_from_values(std::span<const double> values) {
  if (values.size() != 6 && values.size() != 7) return std::nullopt;
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) return std::nullopt;
  if (values.size() == 6) {
    return Pose{exp_so3(values[5] * Vector3d::UnitZ()) * exp_so3(values[4] * Vector3d::UnitY()) *
                    exp_so3(values[3] * Vector3d::UnitX()),
                Vector3d(values.data())};
  }
  const bag::PoseMessage pose{0, {values[0], values[1], values[2]}, {values[3], values[4], values[5], values[6]}};
  return is_rigid(pose) ? std::optional(pose_of(pose)) : std::nullopt;
}

}  // namespace covey::live
