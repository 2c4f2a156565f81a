#include "check/structure.h"

#include "filter/seconds.h"
#include "refine/adjuster.h"

namespace covey::check {
namespace {

constexpr size_t kFewestKeyframes = 6;
constexpr size_t kFewestSightingsEach = 15;
constexpr float kTrackSigmaPx = 0.4F;
/// In the scene's distance over s^2 / sqrt(Hz): more than any camera that keeps its tracks.
constexpr double kAnyAcceleration = 10;

bool is_well_tracked(const Keyframes& keyframes) {
  std::vector<size_t> counts(keyframes.stamps_ns.size());
  for (const auto& track : keyframes.tracks) {
    for (const Keyframes::Sighting& sighting : track) ++counts[sighting.frame];
  }
  return counts.size() >= kFewestKeyframes && std::ranges::min(counts) >= kFewestSightingsEach;
}

/// A camera that turns in place as the gyro says, with all points at the range 1. Its IMU reads just that.
ClipPath turning_clip(Keyframes keyframes, const Camera& camera, std::span<const ImuSample> samples,
                      const GyroReading& gyro) {
  const int64_t shift_ns = nanoseconds(gyro.shift_s);
  ClipPath clip{std::move(keyframes), {}};
  const std::vector<int64_t>& stamps_ns = clip.keyframes.stamps_ns;
  clip.imu = refine::samples_between(samples, stamps_ns.front() + shift_ns, stamps_ns.back() + shift_ns);
  Matrix3d rotation = Matrix3d::Identity();
  const ImuSample* last = nullptr;
  for (ImuSample& sample : clip.imu) {
    sample.gyro = gyro.to_camera * sample.gyro - gyro.bias;
    if (last != nullptr) rotation *= exp_so3((last->gyro + sample.gyro) / 2 * seconds(sample.t_ns - last->t_ns));
    sample.accel = kGravity * rotation.row(2);
    last = &sample;
  }
  const std::vector<InertialState> turns = integrate_in_camera(clip.keyframes, samples, gyro, Matrix3d::Zero());
  for (size_t i = 0; i < turns.size(); ++i) {
    clip.states.push_back({stamps_ns[i] + shift_ns, {turns[i].rotation, Vector3d::Zero()}});
  }
  for (const auto& track : clip.keyframes.tracks) {
    const Vector3d ray = turns[track[0].frame].rotation * camera.bearing(track[0].pixel).value_or(Vector3d::UnitZ());
    clip.points.push_back(InverseDepthPoint::of(homogeneous(ray), Vector3d::Zero()));
  }
  return clip;
}

}  // namespace

std::vector<InertialState> integrate_in_camera(const Keyframes& keyframes, std::span<const ImuSample> samples,
                                               const GyroReading& gyro, const Matrix3d& R_cam_accel) {
  return integrate(samples, keyframes.stamps_ns, gyro.shift_s, {gyro.to_camera, R_cam_accel, gyro.bias});
}

refine::Problem Structure::problem(std::span<const ClipPath> some) const {
  ImuNoise noise;
  noise.gyro_density = gyro.sigma_rad / 2;
  noise.accel_density = kAnyAcceleration;
  refine::Problem result = problem_of(some, camera, gyro.shift_s, noise);
  for (refine::FeatureTrack& track : result.tracks) track.sigma_px = kTrackSigmaPx;
  result.is_visual = true;
  return result;
}

Structure find_structure(std::span<const Clip> clips, CameraCalibration camera, std::span<const ImuSample> samples,
                         const GyroReading& gyro, int64_t keyframe_step_ns) {
  camera.T_imu_cam = {};
  Structure structure{{}, camera, gyro};
  const int64_t shift_ns = nanoseconds(gyro.shift_s);
  for (const Clip& clip : clips) {
    Keyframes keyframes = choose_keyframes(clip, keyframe_step_ns);
    if (!is_well_tracked(keyframes) ||
        !covers(samples, keyframes.stamps_ns.front() + shift_ns, keyframes.stamps_ns.back() + shift_ns))
      continue;
    std::array one{turning_clip(std::move(keyframes), Camera(camera), samples, gyro)};
    // While the pixels count little, all points stay at one range. The positions are then nearly linear, and have the
    // right sign.
    try {
      refine::Problem problem = structure.problem(one);
      for (const float looseness : {30.F, 5.F}) adjust_loosely(problem, looseness, 3);
      refine::adjust(problem, 6);
      read_paths(problem, one);
    } catch (const refine::Breakdown&) {
      continue;
    }
    structure.clips.push_back(std::move(one[0]));
  }
  return structure;
}

}  // namespace covey::check
