#include "filter/track_rows.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace covey {

void PixelRows::append_to(Rows& rows, int window_col) const {
  rows.add_group(2) = residual;
  rows.add_block(window_col + clone_col, kPoseSize) = clone;
  rows.add_block(window_col + mount_col, kMountSize) = mount;
  if (readout_col) rows.add_block(window_col + *readout_col, 1) = readout;
}

void PixelRows::weigh(double weight) {
  residual *= weight;
  clone *= weight;
  mount *= weight;
  readout *= weight;
  point *= weight;
}

bool linearize_pixel(const Clone& clone, const Mount& mount, const Vector2d& seen, const HomogeneousPoint& point,
                     double weight, PixelRows& out) {
  const double share = mount.readout_share(seen.y());
  const double delay_s = share * mount.readout_s;
  const Pose T_world_row = clone.pose_after(delay_s);
  const Vector3d sight = point.sight_from(clone.T_world_imu.translation);
  const Vector3d sight_world = point.sight_from(T_world_row.translation);
  const Vector3d sight_imu = T_world_row.rotation.transpose() * sight_world;
  const Vector3d lever_imu = sight_imu - point.weight * mount.T_imu_cam.translation;
  Camera::PointJacobian d_cam;
  Camera::ParameterJacobian d_parameters;
  const auto pixel = mount.camera.project(mount.T_imu_cam.rotation.transpose() * lever_imu, &d_cam, &d_parameters);
  if (!pixel) return false;

  const Camera::PointJacobian d_imu = weight * d_cam * mount.T_imu_cam.rotation.transpose();
  out.residual = weight * (seen - *pixel);
  Camera::PointJacobian d_sight = d_imu * T_world_row.rotation.transpose();
  // Along the row's own axes, by the first terms of the right Jacobian.
  const Vector3d turn = delay_s * clone.turn_rate_after(delay_s / 2);
  Vector3d turn_rate = clone.turn_rate_after(delay_s);
  turn_rate += turn.cross(turn.cross(turn_rate) / 6 - turn_rate / 2);
  out.readout = share * (d_imu * sight_imu.cross(turn_rate) -
                         point.weight * d_sight * (clone.T_world_imu.rotation * clone.velocity_after(delay_s)));
  out.clone.rightCols<3>() = d_sight * skew(sight);
  d_sight += (d_sight * (sight_world - sight)).eval() * (sight.transpose() / sight.squaredNorm());
  out.clone.leftCols<3>() = -point.weight * d_sight;
  out.point =
      d_sight * point.d_offset +
      (d_sight * (point.origin - clone.T_world_imu.translation) - d_imu * mount.T_imu_cam.translation) * point.d_weight;
  out.mount.leftCols<3>() = -point.weight * d_imu;
  out.mount.middleCols<3>(3) = d_imu * skew(lever_imu);
  out.mount.rightCols<8>() = weight * d_parameters;
  return true;
}

bool linearize(const Window& window, std::span<const Observation> observations, const HomogeneousPoint& point,
               double sigma_px, TrackRows& rows) {
  rows.pixels.clear();
  rows.window_size = window.size();
  const double weight = 1 / sigma_px;
  for (const Observation& observation : observations) {
    PixelRows& out = rows.pixels.emplace_back();
    if (!linearize_pixel(window.clones[observation.slot], window.mounts[observation.camera],
                         {observation.u, observation.v}, point, weight, out)) {
      rows.pixels.pop_back();
      return false;
    }
    out.clone_col = window.clone_col(observation.slot);
    out.mount_col = Window::mount_col(observation.camera);
    if (window.refines_readout) out.readout_col = window.readout_col(observation.camera);
  }
  return true;
}

// U is the Cholesky factor of H_point' H_point, and Q1 = H_point U^-1.
void split_by_landmark(const TrackRows& rows, LandmarkRows& landmark_rows) {
  // Some hundreds of rounding errors, which keep the factor finite.
  constexpr double kRankTolerance = 1e-13;
  Matrix3d information = Matrix3d::Zero();
  for (const PixelRows& pixel : rows.pixels) information.noalias() += pixel.point.transpose() * pixel.point;
  const Matrix3d lower = (information + kRankTolerance * information.trace() * Matrix3d::Identity()).llt().matrixL();
  const Matrix3d inverse_lower = lower.inverse();

  landmark_rows.point = inverse_lower * information;
  landmark_rows.residual.setZero();
  landmark_rows.window.setZero(3, rows.window_size);
  for (const PixelRows& pixel : rows.pixels) {
    const Eigen::Matrix<double, 3, 2> q = inverse_lower * pixel.point.transpose();
    landmark_rows.residual.noalias() += q * pixel.residual;
    landmark_rows.window.middleCols<kPoseSize>(pixel.clone_col) += q.lazyProduct(pixel.clone);
    landmark_rows.window.middleCols<kMountSize>(pixel.mount_col) += q.lazyProduct(pixel.mount);
    if (pixel.readout_col) landmark_rows.window.col(*pixel.readout_col) += q * pixel.readout;
  }
}

void solve_for_landmark(const LandmarkRows& rows, LandmarkError& error) {
  const Matrix3d inverse = rows.point.inverse();
  error.offset = inverse * rows.residual;
  error.window = -inverse.lazyProduct(rows.window);
  error.noise = inverse * inverse.transpose();
}

}  // namespace covey
