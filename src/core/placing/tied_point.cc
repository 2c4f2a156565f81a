#include "placing/tied_point.h"

#include "filter/scale.h"

namespace covey {

TiedPoint::TiedPoint(const LocalTie& tie, const Vector3d& point_in_home)
    : position(tie.to_other(point_in_home)), by_point(tie.rotation.transpose()), tie_col(tie.col) {
  by_tie << -by_point, -by_point * Vector3d::UnitZ().cross(point_in_home - tie.point);
}

void TiedPoint::add_blocks(const ConstMatrixRef& weights, const RobotState& state, const PastPoint& past,
                           Rows& rows) const {
  const Eigen::Matrix<double, 3, PastPoint::kCols> by_state = by_point.lazyProduct(past.jacobian);
  rows.add_block(state.first_col, PastPoint::kCols) = weights.lazyProduct(by_state);
  rows.add_block(tie_col, 4) = weights.lazyProduct(by_tie);
}

Eigen::MatrixXd predicted_covariance(const Filter& filter, const Rows& rows) {
  return Innovation().predict(filter.covariance(), rows).topRows(rows.size());
}

double drift_share_of(const Filter& filter, const RobotState& state) {
  // That of a good visual-inertial odometry, whatever its scale.
  constexpr double kLeastDriftShare = 0.005;
  return std::hypot(kLeastDriftShare, scale_sigma(state, filter.covariance()));
}

int add_variable(Filter& filter, RobotState& state, uint64_t key, const Eigen::VectorXd& value,
                 const Eigen::VectorXd& sigmas, double walk) {
  const auto size = static_cast<int>(value.size());
  const int col = state.add({key, {{BlockKind::kOther, size, walk}}, value}).col;
  filter.covariance().diagonal().segment(col, size) = sigmas.cwiseAbs2();
  return col;
}

}  // namespace covey
