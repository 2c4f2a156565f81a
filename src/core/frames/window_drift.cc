#include "frames/window_drift.h"

#include "filter/drift.h"

namespace covey {

Eigen::Matrix<double, 3, 5> similarity_jacobian(const Vector3d& lever) {
  Eigen::Matrix<double, 3, 5> jacobian;
  jacobian << Matrix3d::Identity(), Vector3d::UnitZ().cross(lever), lever;
  return jacobian;
}

// With J the errors that the five cause, generalized least squares splits the covariance P into J (J' P^-1 J)^-1 J' and
// a rest that is independent of it.
WindowDrift window_drift_of(const Snapshot& snapshot) {
  // A window with no length in it, as at rest, leaves its scale open.
  constexpr double kMostScaleSigma = 0.2;
  const Window& window = snapshot.window;
  const int n = snapshot.covariance.size;
  WindowDrift drift{window.clones.back().T_world_imu.translation, snapshot.age_s};
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(n, 5);
  for (int slot = 0; slot < std::ssize(window.clones); ++slot) {
    jacobian.middleRows<3>(window.clone_col(slot)) =
        similarity_jacobian(window.clones[slot].T_world_imu.translation - drift.position);
    jacobian(window.clone_col(slot) + Navigation::kYaw, 3) = 1;
  }
  for (int i = 0; i < std::ssize(snapshot.landmarks); ++i) {
    jacobian.middleRows<3>(snapshot.landmark_col(i)) = similarity_jacobian(snapshot.landmarks[i] - drift.position);
  }
  const auto row_of = [&snapshot](int row) { return &snapshot.covariance.packed[CovarianceFactor::packed_size(row)]; };

  Eigen::Matrix<double, 5, Eigen::Dynamic> whitened = jacobian.transpose();
  Matrix5d information = Matrix5d::Zero();
  information(4, 4) = 1 / (kMostScaleSigma * kMostScaleSigma);
  for (int row = window.clone_col(0); row < n; ++row) {
    const float* lower = row_of(row);
    Eigen::Matrix<double, 5, 1> rest = whitened.col(row);
    for (int col = window.clone_col(0); col < row; ++col) rest -= static_cast<double>(lower[col]) * whitened.col(col);
    whitened.col(row) = rest /= static_cast<double>(lower[row]);
    information += rest * rest.transpose();
  }
  Eigen::MatrixXd stacked(n + 10, 5);
  stacked << information, Matrix5d::Identity(), jacobian;
  if (!factor_and_whiten(stacked) || !stacked.bottomRows(n + 5).allFinite()) stacked.setZero();
  add_outer_product(drift.common, stacked.middleRows<5>(5));
  drift.factor = stacked.bottomRows(n);

  Eigen::MatrixXd pose_rows = Eigen::MatrixXd::Zero(kPoseSize, window.size());
  for (int i = 0, row = window.size() - kPoseSize; i < kPoseSize; ++i, ++row) {
    pose_rows.row(i).head(row + 1) = Eigen::RowVectorXf::Map(row_of(row), row + 1).cast<double>();
  }
  PoseCovariance pose = PoseCovariance::Zero();
  add_outer_product(pose, pose_rows);
  drift.whole = drift_covariance(pose);
  return drift;
}

}  // namespace covey
