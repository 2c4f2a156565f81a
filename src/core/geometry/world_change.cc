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

}  // namespace covey
