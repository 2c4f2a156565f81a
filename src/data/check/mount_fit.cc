#include "check/mount_fit.h"

#include <Eigen/Cholesky>

#include "check/quantile.h"

namespace covey::check {
namespace {

constexpr size_t kFewestFittedClips = 3;

/// Where each shared unknown starts, after the optics.
enum SharedColumn {
  kTurn = kOpticsSize,
  kLever = kTurn + 3,
  kShift = kLever + 3,
  kBiases = kShift + 1,
  kGyroMatrix = kBiases + 6,
  kAccelMatrix = kGyroMatrix + 9,
  kSharedSize = kAccelMatrix + 9
};

/// The same for a clip's own. Its noise is six values for each interval between keyframes.
enum OwnColumn { kVelocity = 0, kTilt = 3, kBiasDrift = 6, kNoise = 12 };

Eigen::VectorXd shared_sigmas(const Camera& camera) {
  // What the data sheets of consumer IMUs give for the error of scale, and for that of alignment.
  const Matrix3d axes = Matrix3d::Constant(0.003) + 0.007 * Matrix3d::Identity();
  Eigen::VectorXd sigmas(static_cast<int>(kSharedSize));
  sigmas << 0.03, Eigen::Vector4d::Constant(0.002 * camera.parameters[0]), Eigen::Vector4d::Zero(),
      Vector3d::Constant(0.2), Vector3d::Constant(0.5), 0.05, Vector3d::Constant(0.02), Vector3d::Constant(0.2),
      axes.reshaped(), axes.reshaped();
  return sigmas;
}

/// The IMU's velocity and gravity at a clip's first keyframe, in that camera's frame.
struct ClipStart {
  Vector3d velocity;
  Vector3d gravity;
  double scale = 0;  ///< Metres for the unit of the clip's structure.
};

/// Solves `scale * camera = velocity t + gravity t^2 / 2 + inertial` for a camera that is at the IMU.
ClipStart align(const std::vector<CameraState>& cameras, const std::vector<InertialState>& inertial) {
  constexpr double kGravityWeight = 10;
  Eigen::MatrixXd normal = 1e-9 * Eigen::MatrixXd::Identity(7, 7);
  Eigen::VectorXd right = Eigen::VectorXd::Zero(7);
  for (size_t i = 0; i < cameras.size(); ++i) {
    const double t = inertial[i].t_s;
    Eigen::Matrix<double, 3, 7> row;
    row << -t * Matrix3d::Identity(), -t * t / 2 * Matrix3d::Identity(), cameras[i].T_clip_cam.translation;
    normal += row.transpose() * row;
    right += row.transpose() * inertial[i].position;
  }
  const auto solve = [&]() -> Eigen::VectorXd { return normal.ldlt().solve(Eigen::MatrixXd(right)); };
  const Vector3d down = solve().segment<3>(3).normalized();
  normal.block<3, 3>(3, 3) += kGravityWeight * down * down.transpose();
  right.segment<3>(3) += kGravityWeight * kGravity * down;
  const Eigen::VectorXd solution = solve();
  return {solution.head<3>(), kGravity * solution.segment<3>(3).normalized(), solution[6]};
}

Pose mount_of(const GyroReading& gyro, const Eigen::VectorXd& shared) {
  return {exp_so3(shared.segment<3>(kTurn)) * gyro.to_camera.transpose(), shared.segment<3>(kLever)};
}

BundleClip inertial_clip(const Keyframes& keyframes, const ClipStart& start, std::span<const ImuSample> samples,
                         const GyroReading& gyro, const ImuNoise& noise) {
  const std::vector<int64_t>& stamps_ns = keyframes.stamps_ns;
  const Eigen::Index intervals = std::ssize(stamps_ns) - 1;
  Eigen::VectorXd sigmas(kNoise + 6 * intervals);
  sigmas.head<kNoise>() << Vector3d::Constant(10), Vector3d::Constant(1), Vector3d::Constant(3e-4),
      Vector3d::Constant(0.02);
  for (Eigen::Index i = 0; i < intervals; ++i) {
    const double root_s = std::sqrt(static_cast<double>(stamps_ns[i + 1] - stamps_ns[i]) / 1e9);
    sigmas.segment<6>(kNoise + 6 * i) << Vector3d::Constant(noise.gyro_density / root_s),
        Vector3d::Constant(noise.accel_density / root_s);
  }
  const auto motion = [=](const Eigen::VectorXd& own, const Eigen::VectorXd& shared) {
    const Matrix3d R_imu_cam = gyro.to_camera.transpose();
    const Eigen::Matrix<double, 6, 1> biases = shared.segment<6>(kBiases) + own.segment<6>(kBiasDrift);
    const ImuCorrection correction{Matrix3d::Identity() + Matrix3d::Map(&shared[kGyroMatrix]),
                                   Matrix3d::Identity() + Matrix3d::Map(&shared[kAccelMatrix]),
                                   R_imu_cam * gyro.bias + biases.head<3>(), biases.tail<3>(),
                                   own.tail(6 * intervals).reshaped(6, intervals)};
    const Vector3d velocity = R_imu_cam * start.velocity + own.segment<3>(kVelocity);
    const Vector3d gravity = exp_so3(own.segment<3>(kTilt)) * R_imu_cam * start.gravity;
    const Pose T_imu_cam = mount_of(gyro, shared);
    std::vector<CameraState> states;
    for (const InertialState& imu : integrate(samples, stamps_ns, gyro.shift_s + shared[kShift], correction)) {
      const Pose T_clip_imu{imu.rotation,
                            imu.position + (velocity + gravity * imu.t_s / 2) * imu.t_s - T_imu_cam.translation};
      states.push_back(
          {T_clip_imu * T_imu_cam, imu.rotation * imu.rate,
           velocity + gravity * imu.t_s + imu.velocity + imu.rotation * imu.rate.cross(T_imu_cam.translation)});
    }
    return states;
  };
  return {keyframes, Unknowns(sigmas), motion};
}

}  // namespace

std::optional<MountFit> fit_mount(const Bundle& structure, std::span<const ImuSample> samples, const GyroReading& gyro,
                                  const ImuNoise& noise) {
  Bundle bundle;
  bundle.shared = Unknowns(shared_sigmas(structure.model.camera));
  bundle.model = {structure.model.camera, structure.model.readout_s};
  for (const BundleClip& clip : structure.clips) {
    const ClipStart start = align(clip.motion(clip.own.values, structure.shared.values),
                                  integrate_in_camera(clip.keyframes, samples, gyro, gyro.to_camera));
    if (start.scale > 0) bundle.clips.push_back(inertial_clip(clip.keyframes, start, samples, gyro, noise));
  }
  if (bundle.clips.size() < kFewestFittedClips) return std::nullopt;
  bundle.model.outlier_px = bundle.sigma_px = 5;
  bundle.adjust(8);
  for (int round = 0; round < 2; ++round) {
    const double error_px = std::max(bundle.error_px(), 0.01);
    std::erase_if(bundle.clips, [&](const BundleClip& clip) { return !(clip.error_px < 4 * error_px); });
    if (bundle.clips.size() < kFewestFittedClips) return std::nullopt;
    // A track's errors are alike from one keyframe to the next, so each counts for less than its size suggests.
    bundle.sigma_px = 2 * error_px;
    bundle.model.outlier_px = 3 * error_px;
    bundle.model.range_pull_px = bundle.sigma_px / 5;
    bundle.adjust(8);
  }

  const Eigen::VectorXd& shared = bundle.shared.values;
  const Eigen::MatrixXd covariance = bundle.covariance();
  MountFit fit{mount_of(gyro, shared),
               gyro.shift_s + shared[kShift],
               bundle.adjusted_model().readout_s,
               covariance.block<3, 3>(kTurn, kTurn),
               covariance.block<3, 3>(kLever, kLever),
               std::sqrt(covariance(kShift, kShift)),
               std::sqrt(covariance(0, 0)),
               bundle.error_px(),
               structure.error_px()};
  for (const BundleClip& clip : bundle.clips) {
    fit.used_s += static_cast<double>(clip.keyframes.stamps_ns.back() - clip.keyframes.stamps_ns.front()) / 1e9;
  }
  return fit;
}

}  // namespace covey::check
