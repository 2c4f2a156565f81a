#include "check/calibrate.h"

#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <numbers>

#include "check/findings.h"
#include "check/mount_fit.h"
#include "covey/error.h"
#include "text/text_file.h"

namespace covey::check {
namespace {

constexpr double kDegreesInRadian = 180 / std::numbers::pi;
// Two standard deviations must be within these.
constexpr double kWorstDegrees = 0.5;
constexpr double kWorstM = 0.02;
constexpr double kWorstS = 0.002;
constexpr std::string_view kGoodMotion =
    "Record half a minute in which the rig turns briskly back and forth about each of its three axes and moves along "
    "them, a few metres from a still scene with texture.";

/// The largest standard deviation, and its direction.
struct WeakestAxis {
  double sigma;
  Vector3d axis;
};

WeakestAxis weakest_axis(const Matrix3d& covariance) {
  Eigen::SelfAdjointEigenSolver<Matrix3d> solver;
  solver.computeDirect(covariance);
  return {std::sqrt(std::max(solver.eigenvalues().z(), 0.0)), solver.eigenvectors().col(2)};
}

/// What is not known along or about an axis shows in turns about the other two.
std::string missing_turns(const Vector3d& axis_in_camera) {
  constexpr std::array kOthers = {"pan left and right, and roll about the line of sight",
                                  "tilt up and down, and roll about the line of sight",
                                  "pan left and right, and tilt up and down"};
  Eigen::Index axis = 0;
  axis_in_camera.cwiseAbs().maxCoeff(&axis);
  return fmt::format("the camera's {} axis: it must {}", "xyz"[axis], kOthers[axis]);
}

struct RoughMount {
  RotationFit turn;
  int64_t shift_ns = 0;
};

/// The shift at which a rotation best takes the gyro's rates to the camera's.
RoughMount find_rough_mount(std::span<const Moment> moments, const GyroLog& gyro) {
  constexpr int64_t kReachNs = 1'000'000'000;
  constexpr int64_t kStepNs = 5'000'000;
  RoughMount best;
  for (int64_t shift_ns = -kReachNs; shift_ns <= kReachNs; shift_ns += kStepNs) {
    const RotationFit turn = fit_rotation(pair_rates(moments, gyro, shift_ns));
    if (turn.sigma_rad < best.turn.sigma_rad) best = {turn, shift_ns};
  }
  return best;
}

/// Why the rates do not give the rotation.
std::string explain_rough_failure(std::span<const Moment> moments) {
  constexpr size_t kFewestFollowed = 20;
  constexpr double kSlowestRate = 0.05;
  if (moments.size() < kFewestFollowed)
    return fmt::format("Corners could be followed at only {}.", counted(moments.size(), "moment"));
  Matrix3d spread = Matrix3d::Zero();
  for (const Moment& moment : moments)
    spread += moment.rate * moment.rate.transpose() / static_cast<double>(moments.size());
  const auto [rate, axis] = weakest_axis(spread);
  if (rate < kSlowestRate) return fmt::format("The camera hardly turns, at {:.3f} rad/s.", rate);
  if (spread.trace() - rate * rate < std::max(kSlowestRate * kSlowestRate, rate * rate / 25)) {
    return fmt::format("Nearly all turns are about {}.", missing_turns(axis));
  }
  return "The gyro and the images do not turn alike, under any rotation or any offset of up to 1 s. Check the lens, "
         "and the signs of the gyro's axes.";
}

std::string shortfall_of(const MountFit& fit) {
  const Matrix3d R_cam_imu = fit.T_imu_cam.rotation.transpose();
  std::vector<std::string> sentences;
  if (const auto [sigma, axis] = weakest_axis(fit.rotation_covariance);
      !(2 * sigma * kDegreesInRadian <= kWorstDegrees)) {
    sentences.push_back(fmt::format("The rotation is known only to {:.2g} degrees about {} more.",
                                    2 * sigma * kDegreesInRadian, missing_turns(R_cam_imu * axis)));
  }
  if (const auto [sigma, axis] = weakest_axis(fit.translation_covariance); !(2 * sigma <= kWorstM)) {
    sentences.push_back(fmt::format("The position is known only to {:.3f} m along {} more briskly.", 2 * sigma,
                                    missing_turns(R_cam_imu * axis)));
  }
  if (!(2 * fit.shift_sigma_s <= kWorstS)) {
    sentences.push_back(
        fmt::format("The time offset is known only to {:.1f} ms: the turns must start and stop more often.",
                    2e3 * fit.shift_sigma_s));
  }
  return fmt::format("{}", fmt::join(sentences, " "));
}

Inventory figures_of(const MountFit& fit, double time_offset_s) {
  const Vector3d turn = log_so3(fit.T_imu_cam.rotation) * kDegreesInRadian;
  const Vector3d turn_error = 2 * kDegreesInRadian * fit.rotation_covariance.diagonal().cwiseSqrt();
  const Vector3d lever_error = 2 * fit.translation_covariance.diagonal().cwiseSqrt();
  const auto triple = [](const Vector3d& v, int digits) {
    return fmt::format("({1:.{0}f}, {2:.{0}f}, {3:.{0}f})", digits, v.x(), v.y(), v.z());
  };
  return {{"rotation", fmt::format("{} +- {} degrees, as the rotation vector of T_imu_cam", triple(turn, 2),
                                   triple(turn_error, 2))},
          {"position",
           fmt::format("{} +- {} m, in the IMU's frame", triple(fit.T_imu_cam.translation, 4), triple(lever_error, 4))},
          {"time offset", fmt::format("{:.2f} +- {:.2f} ms", 1e3 * time_offset_s, 2e3 * fit.shift_sigma_s)},
          {"readout time", fmt::format("{:.2f} +- {:.2f} ms", 1e3 * fit.readout_s, 2e3 * fit.readout_sigma_s)},
          {"fit", fmt::format("errors of {:.2f} px in {:.0f} s of motion; each +- is two standard deviations",
                              fit.error_px, fit.used_s)}};
}

void refuse_any(const Findings& findings) {
  if (!findings.verdict.faults.empty()) throw InputError(fmt::format("{}", fmt::join(findings.verdict.faults, " ")));
}

void apply_fit(const MountFit& fit, Calibration& calibration) {
  const Pose change = fit.T_imu_cam * calibration.cameras[0].T_imu_cam.inverse();
  for (CameraCalibration& camera : calibration.cameras) {
    camera.T_imu_cam = change * camera.T_imu_cam;
    // A readout time that cannot be told from none is that of a global shutter.
    camera.readout_s = std::abs(fit.readout_s) > 3 * fit.readout_sigma_s ? fit.readout_s : 0;
  }
  calibration.time_offset_s += fit.shift_s;
}

}  // namespace

MountCalibration calibrate_mount(Recording& recording) {
  constexpr double kRoughestRad = 0.05;
  constexpr int64_t kStepNs = 190'000'000;
  MountCalibration result{recording.info().calibration, {}, ""};
  const CameraCalibration camera = result.calibration.cameras[0];
  const ImuExcerpt imu = read_imu(recording);
  Findings findings(recording);
  findings.judge_force(imu.samples);
  findings.judge_rate();
  refuse_any(findings);

  const std::vector<Moment> moments =
      find_moments(read_clips(recording, imu.gyro, {.most_images = 400}), camera, imu.gyro).found;
  const auto [turn, shift_ns] = find_rough_mount(moments, imu.gyro);
  if (!(turn.sigma_rad < kRoughestRad)) {
    result.shortfall = fmt::format("{} {}", explain_rough_failure(moments), kGoodMotion);
    return result;
  }
  Agreement agreement;
  if (std::abs(std::log(turn.scale)) > 0.25) agreement.scale = 1 / turn.scale;
  findings.judge_gyro_unit(imu.samples, agreement);
  refuse_any(findings);

  const GyroReading gyro{turn.rotation, -turn.bias, static_cast<double>(shift_ns) / 1e9, 0.02};
  const auto predict = [&, shift = shift_ns](int64_t from_ns, int64_t to_ns) {
    const Vector3d rate = gyro.to_camera * imu.gyro.mean(from_ns + shift, to_ns + shift).value_or(Vector3d::Zero());
    return exp_so3(-rate * static_cast<double>(to_ns - from_ns) / 1e9);
  };
  const std::vector<Clip> clips = read_clips(
      recording, imu.gyro, {.length_ns = 2'400'000'000, .most_images = 1500, .corners = 150, .predict = predict});
  const Structure structure = find_structure(clips, camera, imu.samples, gyro, kStepNs);
  if (const std::optional<LensFit> lens = fit_lens(structure)) findings.judge_lens(*lens);
  // The camera's position is not known yet, and is most often near.
  findings.judge_accelerometer(
      fit_accelerometer(structure, imu.samples, {turn.rotation.transpose(), Vector3d::Zero()}));
  refuse_any(findings);

  const MeasuredNoise measured = measure_noise(imu.samples);
  ImuNoise noise;
  noise.gyro_density = std::max(noise.gyro_density, measured.gyro_density);
  noise.accel_density = std::max(noise.accel_density, measured.accel_density);
  const std::optional<MountFit> fit = fit_mount(structure, imu.samples, noise);
  if (!fit || fit->error_px > 3 * fit->visual_error_px) {
    result.shortfall = fmt::format("The IMU and the images agree on the path in too few stretches. {}", kGoodMotion);
    return result;
  }
  apply_fit(*fit, result.calibration);
  result.figures = figures_of(*fit, result.calibration.time_offset_s);
  result.shortfall = shortfall_of(*fit);
  if (!result.shortfall.empty()) result.shortfall += fmt::format(" {}", kGoodMotion);
  return result;
}

}  // namespace covey::check
