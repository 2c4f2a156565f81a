#include "check/structure.h"

namespace covey::check {
namespace {

constexpr size_t kFewestKeyframes = 6;
constexpr size_t kFewestSightingsEach = 15;

bool is_well_tracked(const Keyframes& keyframes) {
  std::vector<size_t> counts(keyframes.stamps_ns.size());
  for (const auto& track : keyframes.tracks) {
    for (const Keyframes::Sighting& sighting : track) ++counts[sighting.frame];
  }
  return counts.size() >= kFewestKeyframes && std::ranges::min(counts) >= kFewestSightingsEach;
}

/// Its unknowns are a small turn and the position of each keyframe but the first.
BundleClip free_clip(Keyframes keyframes, const std::vector<InertialState>& turns, double sigma_rad) {
  constexpr double kAnyPosition = 10;
  Eigen::Matrix<double, 6, Eigen::Dynamic> sigmas(6, std::ssize(turns));
  sigmas.topRows<3>().setConstant(sigma_rad);
  sigmas.bottomRows<3>().setConstant(kAnyPosition);
  sigmas.col(0).setZero();
  const auto motion = [turns](const Eigen::VectorXd& own, const Eigen::VectorXd& /*shared*/) {
    std::vector<CameraState> states(turns.size());
    for (size_t i = 0; i < turns.size(); ++i) {
      states[i] = {{exp_so3(own.segment<3>(6 * i)) * turns[i].rotation, own.segment<3>(6 * i + 3)},
                   turns[i].rotation * turns[i].rate};
    }
    return states;
  };
  return {std::move(keyframes), Unknowns(sigmas.reshaped()), motion};
}

}  // namespace

std::vector<InertialState> integrate_in_camera(const Keyframes& keyframes, std::span<const ImuSample> samples,
                                               const GyroReading& gyro, const Matrix3d& R_cam_accel) {
  return integrate(samples, keyframes.stamps_ns, gyro.shift_s, {gyro.to_camera, R_cam_accel, gyro.bias});
}

Bundle find_structure(std::span<const Clip> clips, const CameraCalibration& camera, std::span<const ImuSample> samples,
                      const GyroReading& gyro, int64_t keyframe_step_ns) {
  Bundle all;
  all.model = {Camera(camera), camera.readout_s, 1, 1, 0.3};
  const int64_t shift_ns = std::llround(gyro.shift_s * 1e9);
  for (const Clip& clip : clips) {
    Keyframes keyframes = choose_keyframes(clip, keyframe_step_ns);
    if (!is_well_tracked(keyframes) ||
        !covers(samples, keyframes.stamps_ns.front() + shift_ns, keyframes.stamps_ns.back() + shift_ns))
      continue;
    const std::vector<InertialState> turns = integrate_in_camera(keyframes, samples, gyro, Matrix3d::Zero());
    Bundle one;
    one.clips = {free_clip(std::move(keyframes), turns, gyro.sigma_rad)};
    one.model = all.model;
    // With all points at one range the positions are nearly linear, and have the right sign. Then the points are let
    // go.
    for (const double looseness : {30.0, 5.0, 1.0}) {
      one.model.outlier_px = looseness * all.model.outlier_px;
      one.model.range_pull_px = looseness * all.model.range_pull_px;
      one.sigma_px = looseness;
      one.adjust(looseness > 1 ? 3 : 6);
    }
    all.clips.push_back(std::move(one.clips[0]));
  }
  return all;
}

}  // namespace covey::check
