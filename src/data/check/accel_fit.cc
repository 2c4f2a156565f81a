#include "check/accel_fit.h"

#include <Eigen/LU>
#include <algorithm>

namespace covey::check {
namespace {

/// A position in each column.
using Path = Eigen::Matrix3Xd;

/// One clip's paths, each less its parabola.
struct ClipPaths {
  Path camera;
  std::array<Path, 9> inertial;  ///< If the accelerometer's axis `i % 3` were the IMU's `i / 3`, and the others read 0.
  Path lever;                    ///< Of the camera about the IMU.

  [[nodiscard]] double correlation(const Matrix3d& axes, double lever_factor) const {
    Path path = lever_factor * lever;
    for (int i = 0; i < 9; ++i) path += axes(i / 3, i % 3) * inertial[i];
    return path.cwiseProduct(camera).sum() / (path.norm() * camera.norm() + 1e-300);
  }
};

ClipPaths paths_of(const ClipPath& clip, std::span<const ImuSample> samples, const GyroReading& gyro,
                   const Pose& T_imu_cam) {
  const Pose T_first_clip = clip.states[0].T_world_imu.inverse();
  const Matrix3d R_cam_imu = T_imu_cam.rotation.transpose();
  Path powers(3, std::ssize(clip.states));
  ClipPaths paths{powers, {}, powers};
  for (int i = 0; i < 9; ++i) {
    const std::vector<InertialState> states =
        integrate_in_camera(clip.keyframes, samples, gyro, R_cam_imu.col(i / 3) * Vector3d::Unit(i % 3).transpose());
    paths.inertial[i].resize(3, powers.cols());
    for (int k = 0; k < powers.cols(); ++k) {
      paths.inertial[i].col(k) = states[k].position;
      paths.camera.col(k) = T_first_clip * clip.states[k].T_world_imu.translation;
      paths.lever.col(k) = states[k].rotation * R_cam_imu * T_imu_cam.translation;
      powers.col(k) << 1, states[k].t_s, states[k].t_s * states[k].t_s;
    }
  }
  const Matrix3d inverse = Matrix3d(powers.lazyProduct(powers.transpose())).inverse();
  const auto remove_parabola = [&](Path& path) {
    path -= Matrix3d(path.lazyProduct(powers.transpose()) * inverse).lazyProduct(powers);
  };
  remove_parabola(paths.camera);
  remove_parabola(paths.lever);
  std::ranges::for_each(paths.inertial, remove_parabola);
  return paths;
}

}  // namespace

std::vector<Matrix3d> signed_permutations() {
  std::vector<Matrix3d> all;
  std::array order = {0, 1, 2};
  do {
    for (int signs = 0; signs < 8; ++signs) {
      Matrix3d& axes = all.emplace_back(Matrix3d::Zero());
      for (int row = 0; row < 3; ++row) axes(row, order[row]) = (signs >> row) % 2 == 0 ? 1 : -1;
    }
  } while (std::ranges::next_permutation(order).found);
  return all;
}

bool AccelFit::is_mended_by(double remedy) const {
  constexpr size_t kFewestClips = 4;
  return clips >= kFewestClips && remedy > 0.8 && 1 - stated > std::max(4 * (1 - remedy), 0.1);
}

AccelFit fit_accelerometer(const Structure& structure, std::span<const ImuSample> samples, const Pose& T_imu_cam) {
  std::vector<ClipPaths> clips;
  for (const ClipPath& clip : structure.clips) {
    ClipPaths paths = paths_of(clip, samples, structure.gyro, T_imu_cam);
    // What is left of the path must move the scene by more than a track's error.
    const double moved_px = paths.camera.norm() / std::sqrt(paths.camera.cols()) * Camera(structure.camera).focal_px();
    if (moved_px > 2 * clip.error_px) clips.push_back(std::move(paths));
  }
  if (clips.empty()) return {};
  const auto correlation = [&clips](const Matrix3d& axes, double lever_factor = 1) {
    double sum = 0;
    for (const ClipPaths& clip : clips) sum += clip.correlation(axes, lever_factor);
    return sum / static_cast<double>(clips.size());
  };
  const Matrix3d same = Matrix3d::Identity();
  const Matrix3d best = std::ranges::max(signed_permutations(), {}, correlation);
  return {clips.size(), correlation(same), correlation(-same), correlation(same, 0.01), correlation(best), best};
}

}  // namespace covey::check
