#include "filter/landmarks.h"

namespace covey {
namespace {

/// Puts `point` into the landmark's slot, and returns the same point as the slot now has it.
InverseDepthPoint place(RobotState& state, int slot, const HomogeneousPoint& point, int anchor) {
  const InverseDepthPoint placed = InverseDepthPoint::of(point, state.window.T_world_cam(anchor, 0).translation);
  state.landmarks[slot] = {placed.coordinates, anchor,
                           state.window.clones[anchor].T_world_imu.inverse() * placed.T_world_anchor};
  return placed;
}

Eigen::Matrix<double, 3, kPoseSize> by_anchor(const RobotState& state, int slot) {
  return state.inverse_depth_of(slot).by_anchor(
      state.window.clones[state.landmark(slot).anchor].T_world_imu.translation);
}

}  // namespace

void start_landmark(Filter& filter, RobotState& state, int slot, const InverseDepthPoint& point,
                    const LandmarkError& error, int anchor) {
  // All Jacobians are taken at that one point, so that an error which all poses share cancels exactly.
  const InverseDepthPoint placed = place(state, slot, point.homogeneous(), anchor);
  const Matrix3d change = placed.by_coordinates_of(point.homogeneous());
  Eigen::Matrix<double, 3, Eigen::Dynamic> jacobian = change.lazyProduct(error.window);
  jacobian.middleCols<kPoseSize>(state.window.clone_col(anchor)) -= by_anchor(state, slot);
  state.landmarks[slot].value().coordinates += change * error.offset;
  filter.assign(state.landmark_col(slot), jacobian, state.window_col(),
                Matrix3d(change * error.noise * change.transpose()));
}

void move_anchor(Filter& filter, RobotState& state, int slot, int anchor) {
  const InverseDepthPoint before = state.inverse_depth_of(slot);
  const int old_anchor = state.landmark(slot).anchor;
  const Eigen::Matrix<double, 3, kPoseSize> by_old_anchor = by_anchor(state, slot);
  Rows jacobian;
  jacobian.add_group(3);
  Matrix3d change;
  if (anchor == kNoSlot) {
    state.landmarks[slot] = {before.position()};
    change = before.position_jacobian();
  } else {
    const InverseDepthPoint placed = place(state, slot, before.homogeneous(), anchor);
    change = placed.by_coordinates_of(before.homogeneous());
    jacobian.add_block(state.clone_col(anchor), kPoseSize) = -by_anchor(state, slot);
  }
  jacobian.add_block(state.landmark_col(slot), 3) = change;
  jacobian.add_block(state.clone_col(old_anchor), kPoseSize) = change.lazyProduct(by_old_anchor);
  filter.assign(state.landmark_col(slot), jacobian, Matrix3d::Zero().eval());
}

void let_wander(Filter& filter, const RobotState& state, int slot, double sigma_rad) {
  auto variances = filter.covariance().diagonal().segment<3>(state.landmark_col(slot));
  if (state.landmark(slot).is_anchored()) {
    variances.head<2>().array() += sigma_rad * sigma_rad;
  } else {
    variances.array() +=
        (sigma_rad * (state.position_of(slot) - state.navigation.T_world_imu.translation)).squaredNorm();
  }
}

void append_landmark_pixel(const RobotState& state, int slot, const PixelRows& pixel, Rows& rows) {
  pixel.append_to(rows, state.window_col());
  rows.add_block(state.landmark_col(slot), 3) = pixel.point;
  if (const Landmark& landmark = state.landmark(slot); landmark.is_anchored()) {
    rows.add_block(state.clone_col(landmark.anchor), kPoseSize) = pixel.point.lazyProduct(by_anchor(state, slot));
  }
}

void append_pooled_pixels(const RobotState& state, int slot, PixelRows earlier, PixelRows later, Rows& rows) {
  earlier.weigh(M_SQRT1_2);
  later.weigh(M_SQRT1_2);
  later.residual += earlier.residual;
  later.mount += earlier.mount;
  later.readout += earlier.readout;
  later.point += earlier.point;
  append_landmark_pixel(state, slot, later, rows);
  rows.add_block(state.window_col() + earlier.clone_col, kPoseSize) = earlier.clone;
}

}  // namespace covey
