#include "covey/estimate.h"
#include "geometry/rotation.h"

namespace covey {

void WorldChange::carry(Pose& pose, PoseCovariance& pose_covariance) const {
  PoseCovariance d_pose = PoseCovariance::Zero();
  d_pose.topLeftCorner<3, 3>() = d_pose.bottomRightCorner<3, 3>() = T_to_from.rotation;
  PoseCovariance d_change = PoseCovariance::Identity();
  d_change.topRightCorner<3, 3>() = -skew(T_to_from.rotation * pose.translation);
  const auto sandwich = [](const PoseCovariance& jacobian, const PoseCovariance& inner) -> PoseCovariance {
    return PoseCovariance(jacobian.lazyProduct(inner)).lazyProduct(jacobian.transpose());
  };
  const PoseCovariance sum = sandwich(d_pose, pose_covariance) + sandwich(d_change, covariance);
  pose_covariance = (sum + sum.transpose()) / 2;
  pose = T_to_from * pose;
}

// An estimate that was in this world already knows its error there, with the drift that its ties share taken out. The
// step to the newer tie may add to that error.
void Placement::place(Estimate& estimate) const {
  Pose pose = estimate.T_home_imu;
  PoseCovariance carried = estimate.home_covariance;
  WorldChange{{}, {}, T_world_home, covariance}.carry(pose, carried);
  const Matrix3d turn = pose.rotation * estimate.T_world_imu.rotation.transpose();
  Eigen::Matrix<double, 6, 1> step;
  step << pose.translation - estimate.T_world_imu.translation, log_so3(turn);
  const PoseCovariance stepped = estimate.covariance + step * step.transpose();
  const bool was_here =
      estimate.world == world && stepped.diagonal().head<3>().sum() < carried.diagonal().head<3>().sum();
  estimate.covariance = was_here ? stepped : carried;
  estimate.T_world_imu = pose;
  estimate.velocity = turn * estimate.velocity;
  estimate.world = world;
}

}  // namespace covey
