#include "filter/drift.h"
#include "wire/snapshot.h"

namespace covey {

bool move_snapshot(Snapshot& snapshot, const WorldTransform& transform) {
  Window& window = snapshot.window;
  Eigen::MatrixXd covariance = snapshot.covariance.covariance();
  turn_covariance(covariance, window.clone_col(0), snapshot.covariance.size, transform.T.rotation);
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(covariance.rows(), 4);
  const auto move_point = [&](int row, Vector3d& point) {
    jacobian.block<3, 4>(row, 0) << Matrix3d::Identity(), Vector3d::UnitZ().cross(transform.T.rotation * point);
    point = transform.T * point;
  };
  for (int slot = 0; slot < std::ssize(window.clones); ++slot) {
    Clone& clone = window.clones[slot];
    move_point(window.clone_col(slot), clone.T_world_imu.translation);
    clone.T_world_imu.rotation = transform.T.rotation * clone.T_world_imu.rotation;
    jacobian(window.clone_col(slot) + Navigation::kYaw, 3) = 1;
  }
  for (int i = 0; i < std::ssize(snapshot.landmarks); ++i) move_point(snapshot.landmark_col(i), snapshot.landmarks[i]);
  Eigen::MatrixXd half = Eigen::MatrixXd::Zero(covariance.rows(), 4);
  add_product(half, jacobian, transform.covariance);
  add_product(covariance, half, jacobian);
  auto factor = CovarianceFactor::bound(covariance);
  if (factor) snapshot.covariance = std::move(*factor);
  return factor.has_value();
}

}  // namespace covey
