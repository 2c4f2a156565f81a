#include "wire/snapshot.h"

#include <algorithm>

#include "filter/drift.h"

namespace covey {
namespace {

void append_cols(std::vector<int>& cols, int first, int count) {
  for (int col = first; col < first + count; ++col) cols.push_back(col);
}

/// Of a track's point, from the newest camera. It need not be exact.
double inverse_range_of(const Odometry& odometry, const Track& track) {
  const Window& window = odometry.state().window;
  if (track.landmark != kNoSlot) {
    const HomogeneousPoint point = odometry.state().point_of(track.landmark);
    return point.weight / point.sight_from(track.ray(window, track.size() - 1).origin).norm();
  }
  std::vector<Ray> rays(track.size());
  for (int i = 0; i < track.size(); ++i) rays[i] = track.ray(window, i);
  const auto [point, baseline_m] = fit_inverse_depth(rays);
  const double sigma = odometry.sigma_px() / window.mounts[0].camera.focal_px() / baseline_m;
  return point.inverse_depth() > 3 * sigma ? point.inverse_depth() : 1 / odometry.usual_range_m().value_or(INFINITY);
}

/// Where a global shutter would have seen the point at the frame's stamp.
Vector2d unrolled_pixel(const Window& window, const Track& track, int index, double inverse_range) {
  const Observation& o = track.observations[index];
  const Mount& mount = window.mounts[o.camera];
  // The track's own bearing is from before the lens was last refined.
  const Ray ray = ray_of(window, o).value_or(track.ray(window, index));
  const Pose T_world_cam = window.T_world_cam(o.slot, o.camera);
  const Vector3d sight = ray.direction + inverse_range * (ray.origin - T_world_cam.translation);
  const auto pixel =
      mount.readout_s == 0 ? std::nullopt : mount.camera.project(T_world_cam.rotation.transpose() * sight);
  return pixel.value_or(Vector2d(o.u, o.v));
}

/// What the error of the readout time leaves in such pixels.
double unrolling_sigma_px(const Odometry& odometry) {
  const RobotState& state = odometry.state();
  if (!state.window.refines_readout) return 0;
  double flow = 0;
  for (const int slot : odometry.slots()) {
    const Clone& clone = state.window.clones[slot];
    flow +=
        clone.turn_rate.squaredNorm() + (clone.velocity / odometry.usual_range_m().value_or(INFINITY)).squaredNorm();
  }
  // A row's share of the readout time is uniform, and so has the variance 1 / 12.
  const int col = state.window_col() + state.window.readout_col(0);
  const double variance = odometry.filter().covariance()(col, col) / 12;
  return state.window.mounts[0].camera.focal_px() *
         std::sqrt(variance * flow / static_cast<double>(odometry.slots().size()));
}

}  // namespace

std::optional<Place> describe_view(const Odometry& odometry) {
  if (odometry.pyramid() == nullptr) return std::nullopt;
  const Window& window = odometry.state().window;
  return describe(*odometry.pyramid(), window.mounts[0].camera, odometry.view().tracks,
                  odometry.T_world_cam().rotation);
}

std::optional<Snapshot> take_snapshot(const Odometry& odometry, const Place* place, int max_landmarks, int max_poses) {
  const RobotState& state = odometry.state();
  Snapshot snapshot;
  snapshot.sigma_px = static_cast<float>(std::hypot(odometry.sigma_px(), unrolling_sigma_px(odometry)));
  for (const Mount& mount : state.window.mounts) snapshot.window.mounts.push_back({mount.camera, mount.T_imu_cam});
  const bool rolls = std::ranges::any_of(state.window.mounts, [](const Mount& mount) { return mount.readout_s != 0; });
  std::vector<int> cols;
  append_cols(cols, state.window_col(), state.window.readout_col(0));
  std::vector<int16_t> index_of_slot(state.window.clones.size(), kNoSlot);
  snapshot.frames = static_cast<int>(odometry.slots().size());
  const int poses = std::min(max_poses, snapshot.frames);
  for (int age = poses - 1; age >= 0; --age) {
    const int slot = odometry.slots()[snapshot.frames - 1 - age * (snapshot.frames - 1) / std::max(poses - 1, 1)];
    index_of_slot[slot] = static_cast<int16_t>(snapshot.window.clones.size());
    snapshot.window.clones.push_back({state.window.clones[slot].T_world_imu});
    append_cols(cols, state.clone_col(slot), kPoseSize);
  }

  for (const Track& track : odometry.tracks()) {  // By rising id: the oldest landmarks are the best known.
    const auto is_sent = [&index_of_slot](const Observation& o) { return index_of_slot[o.slot] != kNoSlot; };
    const auto pixels = static_cast<int>(std::ranges::count_if(track.observations, is_sent));
    if (track.misses > 0 || track.size() < 2 || pixels == 0) continue;
    if (place != nullptr) {
      const auto described = std::ranges::lower_bound(place->track_ids, track.id);
      if (described == place->track_ids.end() || *described != track.id) continue;
      snapshot.descriptors.push_back(place->descriptors[described - place->track_ids.begin()]);
    } else if (track.landmark_id == kNoLandmark) {
      continue;
    }
    SharedTrack& shared = snapshot.tracks.emplace_back(
        SharedTrack{track.id, track.landmark_id, kNoSlot, static_cast<int>(snapshot.observations.size()), pixels});
    const double inverse_range = rolls ? inverse_range_of(odometry, track) : 0;
    for (int i = 0; i < track.size(); ++i) {
      const Observation& o = track.observations[i];
      if (!is_sent(o)) continue;
      const Eigen::Vector2f pixel = unrolled_pixel(state.window, track, i, inverse_range).cast<float>();
      snapshot.observations.push_back({index_of_slot[o.slot], o.camera, pixel.x(), pixel.y()});
    }
    if (odometry.holds(track) && std::ssize(snapshot.landmarks) < max_landmarks) {
      shared.landmark = static_cast<int>(snapshot.landmarks.size());
      snapshot.landmarks.push_back(state.position_of(track.landmark));
      append_cols(cols, state.landmark_col(track.landmark), 3);
    }
  }
  if (snapshot.tracks.empty()) return std::nullopt;

  const auto P = odometry.filter().covariance();
  Eigen::MatrixXd covariance(cols.size(), cols.size());
  for (Eigen::Index j = 0; j < covariance.cols(); ++j) {
    for (Eigen::Index i = 0; i < covariance.rows(); ++i) covariance(i, j) = P(cols[i], cols[j]);
  }
  auto factor = CovarianceFactor::bound(covariance);
  if (!factor) return std::nullopt;
  snapshot.covariance = std::move(*factor);

  // A robot that has not accelerated since its start states more drift than its filter holds.
  const Eigen::Matrix4d doubt = drift_covariance(odometry.estimate().covariance -
                                                 P.block<kPoseSize, kPoseSize>(state.first_col, state.first_col));
  if (doubt.trace() > 0 &&
      !move_snapshot(snapshot, WorldTransform::known_at({}, state.navigation.T_world_imu.translation, doubt)))
    return std::nullopt;
  return snapshot;
}

Place place_of(const Snapshot& snapshot) {
  Place place;
  if (snapshot.descriptors.empty()) return place;
  place.descriptors = snapshot.descriptors;
  place.focal_px = static_cast<float>(snapshot.window.mounts[0].camera.reduced_focal_px());
  for (const SharedTrack& track : snapshot.tracks) {
    const auto observations = snapshot.observations_of(track);
    const auto newest = std::ranges::find(observations, observations.back().slot, &Observation::slot);
    place.track_ids.push_back(track.id);
    place.bearings.emplace_back(
        ray_of(snapshot.window, *newest).value_or(Ray{{}, Vector3d::UnitZ()}).direction.cast<float>());
  }
  return place;
}

}  // namespace covey
