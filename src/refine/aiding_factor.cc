#include "refine/aiding_factor.h"

namespace covey::refine {

AidingRows::AidingRows(const AidingFactor& factor, const Navigation& state) {
  if (factor.kind == AidingFactor::Kind::kWheel) {
    residual = factor.target - state.T_world_imu.rotation.transpose() * state.velocity;
    jacobian.rightCols<6>() = own_velocity_jacobian(state);
  } else {
    residual = factor.target - factor.point(state);
    jacobian << Matrix3d::Identity(), -skew(state.T_world_imu.rotation * factor.bend),
        factor.after_s * Matrix3d::Identity();
  }
  if (factor.kind == AidingFactor::Kind::kRange) {
    jacobian.row(0) = (-residual.normalized().transpose().lazyProduct(jacobian)).eval();
    jacobian.bottomRows<2>().setZero();
    residual = {factor.range_m - residual.norm(), 0, 0};
  }
  residual.array() /= factor.sigmas.array();
  jacobian.array().colwise() /= factor.sigmas.array();
}

}  // namespace covey::refine
