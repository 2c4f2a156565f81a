#include "check/clip_path.h"

#include <map>

#include "check/quantile.h"
#include "refine/adjuster.h"
#include "refine/pixel_factor.h"
#include "refine/setup.h"

namespace covey::check {
namespace {

constexpr size_t kMostTracks = 400;

void add_clip(const ClipPath& clip, const ImuNoise& noise, refine::Problem& problem) {
  const int stretch = static_cast<int>(problem.stretches.size());
  const int first = static_cast<int>(problem.nodes.size());
  problem.imu.push_back(clip.imu);
  problem.stretches.push_back({stretch, first, first + static_cast<int>(clip.states.size()), first, stretch});
  for (const Navigation& state : clip.states) {
    refine::read_motion(clip.imu,
                        problem.nodes.emplace_back(refine::Node{.stretch = stretch, .state = state, .noise = noise}));
  }
  for (size_t i = 0; i < clip.points.size(); ++i) {
    const int track = static_cast<int>(problem.tracks.size());
    const int first_pixel = static_cast<int>(problem.pixels.size());
    for (const auto& [frame, pixel] : clip.keyframes.tracks[i]) {
      problem.pixels.push_back({first + frame, 0, static_cast<float>(pixel.x()), static_cast<float>(pixel.y())});
    }
    problem.tracks.push_back({first_pixel, static_cast<int>(problem.pixels.size()), track, track});
    problem.landmarks.push_back({clip.points[i], first});
  }
}

void refit_points(refine::Problem& problem) {
  const std::vector<Clone> clones = problem.clones();
  const double focal_px = problem.chains[0].rig.mounts[0].camera.focal_px();
  std::vector<Ray> rays;
  for (const refine::FeatureTrack& track : problem.tracks) {
    rays.clear();
    for (const refine::Pixel& pixel : problem.pixels_of(track)) {
      if (const std::optional<Ray> ray = problem.ray_of(clones, pixel)) rays.push_back(*ray);
    }
    if (track.landmark == refine::kNone || rays.empty()) continue;
    auto [fitted, baseline_m] = fit_inverse_depth(rays);
    // What the parallax leaves open is drawn to 1, as the prior of a visual path does.
    const double information = std::pow(baseline_m * focal_px / track.sigma_px, 2);
    fitted.coordinates.z() = (information * fitted.inverse_depth() + 1) / (information + 1);
    Vector3d mean = Vector3d::Zero();
    for (const Ray& ray : rays) {
      mean += ray.direction * fitted.homogeneous().sight_from(ray.origin).norm() +
              fitted.inverse_depth() * (ray.origin - fitted.T_world_anchor.translation);
    }
    refine::Point& point = problem.landmarks[track.landmark];
    const InverseDepthPoint place = InverseDepthPoint::of(
        {fitted.T_world_anchor.translation, mean / static_cast<double>(rays.size()), fitted.inverse_depth()},
        problem.T_world_cam(point.node).translation);
    if (place.T_world_anchor.rotation.allFinite() && place.coordinates.allFinite()) point.place = place;
  }
}

}  // namespace

Keyframes choose_keyframes(const Clip& clip, int64_t step_ns) {
  Keyframes keyframes;
  std::map<int64_t, std::vector<Keyframes::Sighting>> tracks;
  for (size_t i = 0; i < clip.frames.size(); ++i) {
    if (i > 0 && clip.stamps_ns[i] - keyframes.stamps_ns.back() < step_ns) continue;
    for (const TrackPoint& point : clip.frames[i]) {
      tracks[point.track_id].push_back({static_cast<int>(keyframes.stamps_ns.size()), {point.u, point.v}});
    }
    keyframes.stamps_ns.push_back(clip.stamps_ns[i]);
  }
  std::erase_if(tracks, [](const auto& track) { return track.second.size() < 3; });
  size_t seen = 0;
  for (auto& [id, track] : tracks) {
    if (keyframes.tracks.size() * tracks.size() <= kMostTracks * seen++) keyframes.tracks.push_back(std::move(track));
  }
  std::ranges::stable_sort(keyframes.tracks, {}, [](const auto& track) { return track.front().frame; });
  return keyframes;
}

refine::Problem problem_of(std::span<const ClipPath> clips, const CameraCalibration& camera, double shift_s,
                           const ImuNoise& noise) {
  refine::Problem problem;
  for (const ClipPath& clip : clips) add_clip(clip, noise, problem);
  Calibration calibration;
  calibration.cameras = {camera};
  calibration.time_offset_s = shift_s;
  const refine::Rig rig(calibration, calibration);
  problem.chains.push_back({0, static_cast<int>(problem.nodes.size()), rig, rig, refine::Rig::Vector::Zero(), shift_s});
  return problem;
}

void adjust_loosely(refine::Problem& problem, float looseness, int most_steps) {
  for (refine::FeatureTrack& track : problem.tracks) track.sigma_px *= looseness;
  refit_points(problem);
  refine::adjust(problem, most_steps, refit_points);
  for (refine::FeatureTrack& track : problem.tracks) track.sigma_px /= looseness;
}

void read_paths(const refine::Problem& problem, std::span<ClipPath> clips) {
  const std::vector<Clone> clones = problem.clones();
  auto node = problem.nodes.begin();
  auto track = problem.tracks.begin();
  std::vector<refine::SightRows> rows;
  for (ClipPath& clip : clips) {
    for (Navigation& state : clip.states) state = node++->state;
    std::vector<double> errors_px;
    for (InverseDepthPoint& point : clip.points) {
      rows.assign(problem.pixels_of(*track).size(), {});
      if (track->landmark != refine::kNone) {
        point = problem.landmarks[track->landmark].place;
        refine::linearize_track(problem, clones, *track, rows);
      }
      for (const refine::SightRows& row : rows)
        errors_px.push_back(row.is_seen ? row.residual.norm() : refine::kLostPx);
      ++track;
    }
    clip.error_px = quantile(std::move(errors_px), 0.5);
  }
}

double error_px_of(std::span<const ClipPath> clips) {
  std::vector<double> errors(clips.size());
  std::ranges::transform(clips, errors.begin(), &ClipPath::error_px);
  return quantile(std::move(errors), 0.5);
}

}  // namespace covey::check
