#include "check/mount_fit.h"

#include <Eigen/Cholesky>

#include "filter/seconds.h"
#include "refine/adjuster.h"
#include "refine/landmarks.h"

namespace covey::check {
namespace {

using refine::Rig;
using OpticsMatrix = Eigen::Matrix<double, Rig::kOpticsSize, Rig::kOpticsSize>;

constexpr size_t kFewestFittedClips = 3;
constexpr int kStepsPerRound = 6;

Rig::Vector blind_sigmas(const CameraCalibration& camera) {
  // What the data sheets of consumer IMUs give for the error of scale, and for that of alignment.
  const Matrix3d axes = Matrix3d::Constant(0.003) + 0.007 * Matrix3d::Identity();
  Rig::Vector sigmas = Rig::Vector::Zero();
  sigmas.head<Rig::kOpticsSize>() << Vector3d::Constant(0.5), Vector3d::Constant(0.2),
      Eigen::Vector4d::Constant(0.002 * camera.intrinsics[0]), Eigen::Vector4d::Zero(), 0.03, 0.05;
  sigmas.tail<ImuAxes::kSize>() << axes.reshaped(), axes.reshaped();
  return sigmas;
}

/// The IMU's velocity and gravity at a clip's first keyframe, in the frame of its structure.
struct ClipStart {
  Vector3d velocity;
  Vector3d gravity;
  double scale = 0;  ///< Metres for the unit of that structure.
};

/// Solves `scale * camera = velocity t + gravity t^2 / 2 + inertial` for a camera that is at the IMU.
ClipStart align(std::span<const Navigation> cameras, const std::vector<InertialState>& inertial) {
  constexpr double kGravityWeight = 10;
  Eigen::MatrixXd normal = 1e-9 * Eigen::MatrixXd::Identity(7, 7);
  Eigen::VectorXd right = Eigen::VectorXd::Zero(7);
  for (size_t i = 0; i < cameras.size(); ++i) {
    const double t = inertial[i].t_s;
    Eigen::Matrix<double, 3, 7> row;
    row << -t * Matrix3d::Identity(), -t * t / 2 * Matrix3d::Identity(), cameras[i].T_world_imu.translation;
    normal += row.transpose() * row;
    right += row.transpose() * (cameras[0].T_world_imu.rotation * inertial[i].position);
  }
  const auto solve = [&]() -> Eigen::VectorXd { return normal.ldlt().solve(Eigen::MatrixXd(right)); };
  const Vector3d down = solve().segment<3>(3).normalized();
  normal.block<3, 3>(3, 3) += kGravityWeight * down * down.transpose();
  right.segment<3>(3) += kGravityWeight * kGravity * down;
  const Eigen::VectorXd solution = solve();
  return {solution.head<3>(), kGravity * solution.segment<3>(3).normalized(), solution[6]};
}

/// A camera that stands still tells no range, and nothing of its mount.
bool has_parallax(const ClipPath& clip, const Camera& camera) {
  constexpr double kLeastErrors = 30;
  return std::ranges::any_of(clip.states, [&](const Navigation& state) {
    return state.T_world_imu.translation.norm() * camera.focal_px() > kLeastErrors * clip.error_px;
  });
}

/// Makes the camera's path that of an IMU at its place, upright and in metres. False if the two disagree on the sign.
bool make_inertial(ClipPath& clip, std::span<const ImuSample> samples, const GyroReading& gyro) {
  const std::vector<InertialState> inertial = integrate_in_camera(clip.keyframes, samples, gyro, gyro.to_camera);
  const ClipStart start = align(clip.states, inertial);
  if (!(start.scale > 0)) return false;
  const Matrix3d R_clip_first = clip.states[0].T_world_imu.rotation;
  const Matrix3d R_world_clip =
      InverseDepthPoint::of(homogeneous(-start.gravity), Vector3d::Zero()).T_world_anchor.rotation.transpose();
  for (size_t i = 0; i < clip.states.size(); ++i) {
    Navigation& state = clip.states[i];
    state = {state.t_ns,
             {R_world_clip * state.T_world_imu.rotation * gyro.to_camera,
              R_world_clip * state.T_world_imu.translation * start.scale},
             R_world_clip * (start.velocity + start.gravity * inertial[i].t_s + R_clip_first * inertial[i].velocity),
             gyro.to_camera.transpose() * gyro.bias};
  }
  constexpr int64_t kMarginNs = 50'000'000;
  clip.imu =
      refine::samples_between(samples, clip.states.front().t_ns - kMarginNs, clip.states.back().t_ns + kMarginNs);
  return true;
}

void leave_out(refine::Problem& problem, const std::function<bool(int)>& is_clip_out) {
  for (refine::FeatureTrack& track : problem.tracks) {
    if (is_clip_out(problem.nodes[problem.pixels[track.first_pixel].node].stretch)) track.landmark = refine::kNone;
  }
}

/// The spread of the rig when some clips are left out in turn. It holds the errors which the model does not know of,
/// such as tracks that slide.
OpticsMatrix jackknife_covariance(const refine::Problem& problem) {
  constexpr int kMostFolds = 8;
  const int folds = std::min(kMostFolds, static_cast<int>(problem.stretches.size()));
  Eigen::MatrixXd changes(Rig::kOpticsSize, folds);
  for (int fold = 0; fold < folds; ++fold) {
    refine::Problem rest = problem;
    leave_out(rest, [=](int clip) { return clip % folds == fold; });
    refine::adjust(rest, 1);
    changes.col(fold) = rest.chains[0].rig.difference_from(problem.chains[0].rig).head<Rig::kOpticsSize>();
  }
  changes.colwise() -= changes.rowwise().mean().eval();
  OpticsMatrix covariance = OpticsMatrix::Zero();
  add_outer_product(covariance, changes, 1 - 1.0 / folds);
  return covariance;
}

/// Returns the clips that fit.
std::vector<ClipPath> adjust_clips(refine::Problem& problem, std::vector<ClipPath> clips, const ImuNoise& noise) {
  // The camera is first thought to be at the IMU's place, which fits neither well.
  for (const float looseness : {30.F, 5.F, 1.F}) {
    for (refine::Node& node : problem.nodes) {
      node.noise.gyro_density = looseness * noise.gyro_density;
      node.noise.accel_density = looseness * noise.accel_density;
    }
    refine::triangulate(problem);
    refine::weigh_tracks(problem);
    adjust_loosely(problem, looseness, kStepsPerRound);
  }
  refine::triangulate(problem);
  read_paths(problem, clips);
  const double most_px = 4 * std::max(error_px_of(clips), 0.01);
  const auto is_misfit = [most_px](const ClipPath& clip) { return !(clip.error_px < most_px); };
  leave_out(problem, [&](int clip) { return is_misfit(clips[clip]); });
  refine::weigh_tracks(problem);
  refine::adjust(problem, kStepsPerRound);
  read_paths(problem, clips);
  std::erase_if(clips, is_misfit);
  return clips;
}

}  // namespace

std::optional<MountFit> fit_mount(const Structure& structure, std::span<const ImuSample> samples,
                                  const ImuNoise& noise) try {
  std::vector<ClipPath> clips;
  for (ClipPath clip : structure.clips) {
    if (has_parallax(clip, Camera(structure.camera)) && make_inertial(clip, samples, structure.gyro))
      clips.push_back(std::move(clip));
  }
  if (clips.size() < kFewestFittedClips) return std::nullopt;
  CameraCalibration camera = structure.camera;
  camera.T_imu_cam.rotation = structure.gyro.to_camera.transpose();
  refine::Problem problem = problem_of(clips, camera, structure.gyro.shift_s, noise);
  problem.chains[0].prior_sigmas = blind_sigmas(camera);
  clips = adjust_clips(problem, std::move(clips), noise);
  if (clips.size() < kFewestFittedClips) return std::nullopt;

  const Rig& rig = problem.chains[0].rig;
  const OpticsMatrix covariance = refine::optics_covariance(problem, 0) + jackknife_covariance(problem);
  MountFit fit{rig.mounts[0].T_imu_cam,
               rig.time_offset_s,
               rig.mounts[0].readout_s,
               covariance.block<3, 3>(3, 3),
               covariance.block<3, 3>(0, 0),
               std::sqrt(covariance(Rig::kTimeOffset, Rig::kTimeOffset)),
               std::sqrt(covariance(kMountSize, kMountSize)),
               error_px_of(clips),
               error_px_of(structure.clips)};
  for (const ClipPath& clip : clips) fit.used_s += seconds(clip.states.back().t_ns - clip.states.front().t_ns);
  return fit;
} catch (const refine::Breakdown&) {
  return std::nullopt;
}

}  // namespace covey::check
