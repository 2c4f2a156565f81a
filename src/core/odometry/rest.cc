#include "odometry/rest.h"

#include <Eigen/LU>
#include <algorithm>

#include "filter/chi_square.h"

namespace covey {
namespace {

constexpr size_t kMinRestTracks = 8;
constexpr double kRestParallaxPx = 0.4;
/// How far a camera can move at the ranges of a room without showing that parallax.
constexpr double kRestSigmaM = 0.003;
/// Beside landmarks the constraint is only a backstop, too weak to bend the biases when a motion sets in too gently
/// to show.
constexpr double kAidedRestSigmaM = 0.02;
constexpr int64_t kCreepSpanNs = 4'000'000'000;

/// Of the first camera's pixel in that slot; the track's size if it has none.
int index_in(const Track& track, int slot) {
  const auto is_there = [slot](const Observation& o) { return o.slot == slot && o.camera == 0; };
  return static_cast<int>(std::ranges::find_if(track.observations, is_there) - track.observations.begin());
}

Vector3d camera_shift(const Window& window, int old_slot, int new_slot) {
  return window.T_world_cam(new_slot, 0).translation - window.T_world_cam(old_slot, 0).translation;
}

}  // namespace

void append_rest_rows(const Body& body, int old_slot, int new_slot, double sigma_m, Rows& rows) {
  const Window& window = body.window;
  rows.add_group(3).head<3>() = -camera_shift(window, old_slot, new_slot) / sigma_m;
  for (const auto& [slot, weight] : {std::pair(new_slot, 1 / sigma_m), std::pair(old_slot, -1 / sigma_m)}) {
    const Matrix3d& R_world_imu = window.clones[slot].T_world_imu.rotation;
    auto block = rows.add_block(body.clone_col(slot), kPoseSize);
    block.topLeftCorner<3, 3>() = weight * Matrix3d::Identity();
    block.topRightCorner<3, 3>() = -weight * skew(R_world_imu * window.mounts[0].T_imu_cam.translation);
    rows.add_block(body.window_col(), 3).topLeftCorner<3, 3>() = weight * R_world_imu;
  }
}

// Fits the flow that one shift would cause if all points were equally far. Pixel noise averages out of the fit, so the
// test stays sharp with tracks that are noisier than the tolerance.
bool RestDetector::shows_parallax(double tolerance_rad) {
  const auto median = flows_.begin() + std::ssize(flows_) / 2;
  std::ranges::nth_element(flows_, median, {}, [](const Flow& flow) { return flow.change.squaredNorm(); });
  const double outlier = 9 * median->change.squaredNorm();
  std::erase_if(flows_, [outlier](const Flow& flow) { return flow.change.squaredNorm() > outlier; });

  Matrix3d information = 1e-9 * Matrix3d::Identity();
  Vector3d gradient = Vector3d::Zero();
  double energy = 0;
  for (const Flow& flow : flows_) {
    information += Matrix3d::Identity() - flow.bearing * flow.bearing.transpose();
    gradient += flow.change;
    energy += flow.change.squaredNorm();
  }
  const auto count = static_cast<double>(flows_.size());
  const double explained = gradient.dot(information.inverse() * gradient);
  const double noise = (energy - explained) / (2 * count - 3);
  return explained > count * tolerance_rad * tolerance_rad + chi_square_gate(3) * noise ||
         noise > 100 * tolerance_rad * tolerance_rad;
}

bool RestDetector::is_window_still(const Filter& filter, const Body& body, std::span<const Track> tracks, int old_slot,
                                   int new_slot) {
  if (old_slot == new_slot) return false;
  const int old_col = body.clone_col(old_slot);
  const int new_col = body.clone_col(new_slot);
  const Vector3d shift = camera_shift(body.window, old_slot, new_slot);
  const Matrix3d shift_covariance =
      filter.difference_covariance(old_col, new_col) + kRestSigmaM * kRestSigmaM * Matrix3d::Identity();
  if (!(shift.dot(shift_covariance.inverse() * shift) < chi_square_gate(3))) return false;

  const Matrix3d R_world_old = body.window.T_world_cam(old_slot, 0).rotation;
  const Matrix3d R_world_new = body.window.T_world_cam(new_slot, 0).rotation;
  flows_.clear();
  for (const Track& track : tracks) {
    const int before = index_in(track, old_slot);
    const int now = index_in(track, new_slot);
    if (std::max(before, now) == track.size()) continue;
    const Vector3d bearing = R_world_new * track.bearings[now];
    flows_.push_back({bearing, bearing - R_world_old * track.bearings[before]});
  }
  // An error in the estimated turn looks like parallax too.
  const double turn_variance = filter.difference_covariance(old_col + 3, new_col + 3).trace();
  const double parallax_rad = kRestParallaxPx / body.window.mounts[0].camera.focal_px();
  return flows_.size() >= kMinRestTracks && !shows_parallax(std::sqrt(parallax_rad * parallax_rad + 2 * turn_variance));
}

// Motion too slow to show in one window adds up over some seconds. The turn is the gyro's, because the filter's own
// has followed the tracks.
bool RestDetector::creeps(const Filter& filter, const Body& body, std::span<const Track> tracks, int new_slot,
                          const ImuNoise& noise) {
  const int64_t now_ns = body.navigation.t_ns;
  while (!references_.empty() && now_ns - references_.front().t_ns > kCreepSpanNs) references_.pop_front();
  const Matrix3d R_gyro_cam = R_gyro_imu_ * body.window.mounts[0].T_imu_cam.rotation;
  if (references_.empty() || now_ns - references_.back().t_ns > kCreepSpanNs / 8) {
    Reference& reference = references_.emplace_back(Reference{now_ns, {}});
    for (const Track& track : tracks) {
      const int now = index_in(track, new_slot);
      if (now < track.size()) reference.bearings.emplace_back(track.id, R_gyro_cam * track.bearings[now]);
    }
  }
  flows_.clear();
  for (const auto& [id, before] : references_.front().bearings) {
    const auto track = std::ranges::lower_bound(tracks, id, {}, &Track::id);
    if (track == tracks.end() || track->id != id || index_in(*track, new_slot) == track->size()) continue;
    const Vector3d bearing = R_gyro_cam * track->bearings[index_in(*track, new_slot)];
    flows_.push_back({bearing, bearing - before});
  }
  const double span_s = 1e-9 * static_cast<double>(now_ns - references_.front().t_ns);
  const double bias_variance = filter.covariance().diagonal().segment<3>(body.first_col + Navigation::kGyroBias).sum();
  const double turn_variance = bias_variance * span_s * span_s + 3 * noise.gyro_density * noise.gyro_density * span_s;
  const double parallax_rad = kRestParallaxPx / body.window.mounts[0].camera.focal_px();
  return flows_.size() >= kMinRestTracks && shows_parallax(std::sqrt(parallax_rad * parallax_rad + 6 * turn_variance));
}

bool RestDetector::detect(const Filter& filter, const Body& body, std::span<const Track> tracks, int old_slot,
                          int new_slot, const ImuNoise& noise, Rows& rows) {
  if (!is_window_still(filter, body, tracks, old_slot, new_slot) || creeps(filter, body, tracks, new_slot, noise)) {
    return false;
  }
  append_rest_rows(body, old_slot, new_slot, is_aided_ ? kAidedRestSigmaM : kRestSigmaM, rows);
  return true;
}

}  // namespace covey
