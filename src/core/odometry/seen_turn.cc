#include "odometry/seen_turn.h"

#include <Eigen/LU>

#include "filter/median.h"

namespace covey {

std::optional<Matrix3d> seen_turn(const Mount& mount, TrackTable& table, int slot, std::span<const TrackPoint> points,
                                  const Matrix3d& guess) {
  // Two fix a turn, and the others outvote a wrong one.
  constexpr size_t kFewestTracks = 6;
  constexpr int kSteps = 6;
  const Matrix3d& R_imu_cam = mount.T_imu_cam.rotation;
  std::vector<std::pair<Vector3d, Vector3d>> rays;  // Before and now.
  for (const TrackPoint& point : points) {
    const Track* track = table.find(point.track_id);
    const std::optional<int> index = track != nullptr ? track->index_in(slot) : std::nullopt;
    const auto bearing = mount.camera.bearing({point.u, point.v});
    if (index && bearing) rays.emplace_back(R_imu_cam * track->bearings[*index], R_imu_cam * *bearing);
  }
  if (rays.size() < kFewestTracks) return std::nullopt;

  Matrix3d turn = guess;
  std::vector<double> misses;
  for (int step = 0; step < kSteps; ++step) {
    misses.clear();
    for (const auto& [before, now] : rays) misses.push_back((before - turn * now).squaredNorm());
    const double scale = 4 * median_of(misses) + 1e-12;  // Of Cauchy's loss.
    Matrix3d information = 1e-9 * Matrix3d::Identity();
    Vector3d gradient = Vector3d::Zero();
    for (const auto& [before, now] : rays) {
      const Vector3d turned = turn * now;
      const double weight = 1 / (1 + (before - turned).squaredNorm() / scale);
      information += weight * (Matrix3d::Identity() - turned * turned.transpose());
      gradient += weight * turned.cross(before);
    }
    turn = exp_so3(information.inverse() * gradient) * turn;
  }
  return turn;
}

}  // namespace covey
