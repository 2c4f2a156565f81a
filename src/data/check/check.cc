#include "check/check.h"

#include "check/aiding_findings.h"
#include "check/findings.h"

namespace covey::check {
namespace {

constexpr int64_t kKeyframeStepNs = 140'000'000;
constexpr double kSteadiedRad = 0.02;
constexpr double kUnsteadiedRad = 1;

/// The gyro with the remedies applied. Where it then turns as the images do, it steadies their rotations. Otherwise,
/// and as a wrong lens can pass for a wrong scale, it is only where they start from. Nothing if its axes are at fault,
/// or there is too little motion to tell.
std::optional<GyroReading> read_gyro(const Agreement& agreement, const ClockShift& shift) {
  if (agreement.inverted || agreement.axes) return std::nullopt;
  if (shift.misfit < agreement.motion / 2) {
    return GyroReading{agreement.to_camera, shift.bias, shift.shift_s, agreement.scale ? kUnsteadiedRad : kSteadiedRad};
  }
  if (!agreement.is_turning()) return std::nullopt;
  return GyroReading{agreement.to_camera, shift.bias, static_cast<double>(agreement.shift_ns) / 1e9, kUnsteadiedRad};
}

}  // namespace

Verdict examine(Recording& recording, OffsetSearch search) {
  const std::vector<CameraCalibration>& cameras = recording.info().calibration.cameras;
  const ImuExcerpt imu = read_imu(recording);
  const std::vector<Clip> clips = read_clips(recording, imu.gyro, {});
  const Moments followed = find_moments(clips, cameras[0], imu.gyro);
  const std::vector<Moment>& moments = followed.found;
  Agreement agreement = diagnose(moments, imu.gyro, cameras[0].T_imu_cam.rotation);
  const std::optional<ClockShift> shift = find_clock_shift(moments, imu.gyro, agreement.to_camera, agreement.shift_ns);
  const std::optional<ClockStep> step =
      shift ? find_clock_step(moments, imu.gyro, agreement.to_camera, shift->bias) : std::nullopt;

  Findings findings(recording);
  const bool force_is_usable = findings.judge_force(imu.samples);
  AccelFit accel;
  if (const std::optional<GyroReading> gyro = shift && !step ? read_gyro(agreement, *shift) : std::nullopt) {
    const Structure structure = find_structure(clips, cameras[0], imu.samples, *gyro, kKeyframeStepNs);
    if (const std::optional<LensFit> lens = fit_lens(structure); lens && findings.judge_lens(*lens)) {
      agreement.scale.reset();
    } else if (force_is_usable && gyro->sigma_rad == kSteadiedRad) {
      accel = fit_accelerometer(structure, imu.samples, cameras[0].T_imu_cam);
    }
  }
  findings.judge_gyro_unit(imu.samples, agreement);
  findings.judge_rate();
  if (force_is_usable) findings.judge_readings(imu.bad_readings);
  findings.judge_agreement(agreement);
  if (step) {
    findings.judge_clock_step(*step);
  } else {
    findings.judge_clocks(shift, search);
  }
  findings.judge_accelerometer(accel);
  findings.judge_lengths(accel);
  if (cameras.size() > 1) findings.judge_stereo(match_both_ways(recording));
  findings.judge_images(clips, followed, agreement, find_fixed_points(clips, cameras[0], imu.gyro, agreement));
  if (findings.verdict.faults.empty()) findings.judge_noise(imu.samples);
  if (findings.verdict.faults.empty()) judge_aiding(imu, recording);
  findings.verdict.gyro_is_confirmed = agreement.is_confirmed();
  return findings.verdict;
}

}  // namespace covey::check
