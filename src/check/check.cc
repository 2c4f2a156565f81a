#include "check/check.h"

#include <fmt/core.h>

#include <cmath>

#include "check/moments.h"
#include "check/quantile.h"
#include "geometry/rotation.h"

namespace covey::check {
namespace {

constexpr double kLeastImuRateHz = 45;
constexpr double kGoodImuRateHz = 90;
constexpr double kFastestGyro = 70;  ///< rad/s: 4000 deg/s, the widest range on sale.
/// A robot finds up to 150 ms by itself, and the offset is measured here to within 10 ms.
constexpr int64_t kFatalShiftNs = 160'000'000;
constexpr double kLongestLeverM = 10;
constexpr uint8_t kDarkPixel = 16;

struct ImuExcerpt {
  GyroLog gyro;
  double typical_force = 0;
  double fast_rate = 0;
};

/// The part that is examined, with room on both sides for a shift of the clocks.
ImuExcerpt read_imu(Recording& recording) {
  const SourceInfo& info = recording.info();
  const int64_t first_frame_ns = info.frame_stamps_ns.front() + std::llround(info.calibration.time_offset_s * 1e9);
  const int64_t start_ns = std::max(first_frame_ns, recording.imu().survey().first_ns);
  ImuExcerpt excerpt;
  std::vector<double> forces;
  std::vector<double> rates;
  while (const std::optional<ImuSample> sample = recording.next_imu()) {
    if (sample->t_ns < start_ns - kMostShiftNs) continue;
    excerpt.gyro.add(*sample);
    forces.push_back(sample->accel.norm());
    rates.push_back(sample->gyro.norm());
    if (sample->t_ns > start_ns + kExaminedNs + kMostShiftNs) break;
  }
  excerpt.typical_force = quantile(std::move(forces), 0.5);
  excerpt.fast_rate = quantile(std::move(rates), 0.9);
  return excerpt;
}

/// Whatever a vehicle does, the specific force stays near gravity's most of the time.
void judge_force(double force, const std::string& imu, Verdict& verdict) {
  if (force > kGravity / 3 && force < 5 * kGravity) return;
  const std::string_view cause =
      force > 0.8 && force < 1.3 ? "the acceleration is in g. Multiply it by 9.80665, to give m/s^2"
      : force < kGravity         ? "the acceleration lacks gravity. Give the IMU's raw values, in m/s^2"
                                 : "the acceleration is not in m/s^2. Convert it";
  verdict.faults.push_back(fmt::format("{}: {}. Its typical size is {:.3g}, where 9.81 is due.", imu, cause, force));
}

void report(bool is_fault, std::string message, Recording& recording, Verdict& verdict) {
  if (is_fault) {
    verdict.faults.push_back(std::move(message));
  } else {
    recording.add_warning(std::move(message));
  }
}

void judge_rate(Recording& recording, Verdict& verdict) {
  const double rate_hz = recording.imu().survey().rate_hz;
  if (rate_hz >= kGoodImuRateHz) return;
  const bool is_fault = rate_hz < kLeastImuRateHz;
  report(is_fault,
         fmt::format("{}: the IMU is too slow{}, at {:.3g} Hz. Record it at 100 Hz or more.", recording.imu().origin(),
                     is_fault ? "" : " for full accuracy", rate_hz),
         recording, verdict);
}

void judge_agreement(const Agreement& agreement, Recording& recording, Verdict& verdict) {
  const std::string file = recording.camera_calibration_file().string();
  if (agreement.inverted) {
    verdict.faults.push_back(
        fmt::format("{}: the extrinsic is inverted: the gyro disagrees with the images' motion, and agrees if the "
                    "transform is read "
                    "the other way. T_cam_imu maps points from the IMU to the camera; T_imu_cam and T_BS the reverse. "
                    "Use the other "
                    "key.",
                    file));
  }
  if (agreement.turned) {
    verdict.faults.push_back(fmt::format(
        "{}: the extrinsic does not fit: the gyro turns as fast as the images, but about other axes. Check the order "
        "and the signs of the axes in {}, and that this is its calibration.",
        file, recording.imu().origin()));
  }
  if (agreement.shift_ns == 0) return;
  const double shift_s = static_cast<double>(agreement.shift_ns) / 1e9;
  const bool is_fault = std::abs(agreement.shift_ns) > kFatalShiftNs;
  if (is_fault) recording.withdraw_early_end();
  report(is_fault,
         fmt::format("{}: the IMU and the camera are on different clocks: the gyro shows each turn {:.3f} s {} "
                     "than the images. Set timeshift_cam_imu to {:.3f} in {}.",
                     recording.imu().origin(), std::abs(shift_s), shift_s > 0 ? "later" : "earlier",
                     recording.info().calibration.time_offset_s + shift_s, file),
         recording, verdict);
}

std::string describe(const Agreement& agreement) {
  if (agreement.motion == 0 && agreement.misfit == 0) return "not compared with the images: too few could be followed";
  return fmt::format("{} the images: {:.3f} rad/s apart, in turns of {:.3f} rad/s at {} moments",
                     agreement.is_confirmed() ? "agrees with" : "not confirmed by", agreement.misfit, agreement.motion,
                     agreement.moments);
}

}  // namespace

Verdict examine(Recording& recording) {
  recording.rewind();
  const ImuExcerpt excerpt = read_imu(recording);
  const CameraSample camera = sample_camera(recording, excerpt.gyro);
  recording.rewind();

  Verdict verdict;
  const std::string& imu = recording.imu().origin();
  verdict.measured = {{"acceleration", fmt::format("typically {:.3g} m/s^2", excerpt.typical_force)},
                      {"gyro", describe(camera.agreement)}};
  judge_force(excerpt.typical_force, imu, verdict);
  if (camera.agreement.in_degrees || excerpt.fast_rate > kFastestGyro) {
    verdict.faults.push_back(fmt::format("{}: the gyro is in deg/s. Multiply it by 0.01745329, to give rad/s.", imu));
  }
  judge_rate(recording, verdict);
  judge_agreement(camera.agreement, recording, verdict);
  if (const double lever_m = recording.info().calibration.cameras[0].T_imu_cam.translation.norm();
      lever_m > kLongestLeverM) {
    verdict.faults.push_back(fmt::format("{}: puts the camera {:.0f} m from the IMU. Give the translation in metres.",
                                         recording.camera_calibration_file().string(), lever_m));
  }
  if (camera.brightest_pixel && *camera.brightest_pixel < kDarkPixel) {
    recording.add_warning(fmt::format(
        "{}: the images are nearly black. Of 16 bits the upper 8 are used, so scale 10-bit and 12-bit images up.",
        recording.camera(0).origin()));
  }
  return verdict;
}

}  // namespace covey::check
