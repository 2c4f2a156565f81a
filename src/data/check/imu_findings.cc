#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "calibration/calibration_file.h"
#include "check/findings.h"
#include "check/quantile.h"
#include "text/text_file.h"

namespace covey::check {
namespace {

/// A robot finds up to 150 ms by itself, and the offset is measured here to within 10 ms.
constexpr double kFatalShiftS = 0.16;
constexpr double kNearlySameAxes = 0.3;  ///< The difference of two rotation matrices that are 12 degrees apart.

/// The size of the mean force over each quarter of a second, which leaves out vibration.
std::vector<double> steady_forces(std::span<const ImuSample> samples) {
  constexpr int64_t kSpanNs = 250'000'000;
  std::vector<double> forces;
  Vector3d sum = Vector3d::Zero();
  for (size_t first = 0, i = 0; i < samples.size(); ++i) {
    sum += samples[i].accel;
    if (samples[i].t_ns - samples[first].t_ns < kSpanNs) continue;
    forces.push_back(sum.norm() / static_cast<double>(i + 1 - first));
    sum.setZero();
    first = i + 1;
  }
  return forces;
}

/// Like "(y, -x, z)": the readings that `axes` puts in the places of x, y and z.
std::string name_axes(const Matrix3d& axes) {
  std::array<std::string, 3> names;
  for (int row = 0; row < 3; ++row) {
    Eigen::Index column = 0;
    axes.row(row).cwiseAbs().maxCoeff(&column);
    names[row] = fmt::format("{}{}", axes(row, column) < 0 ? "-" : "", "xyz"[column]);
  }
  return fmt::format("({})", fmt::join(names, ", "));
}

std::string describe_turn(const Matrix3d& axes) {
  const Matrix3d nearest =
      std::ranges::min(signed_permutations(), {}, [&](const Matrix3d& one) { return (one - axes).norm(); });
  if ((nearest + Matrix3d::Identity()).isZero()) return "with the opposite sign, multiplied by -1";
  if ((nearest - axes).norm() < kNearlySameAxes || axes.determinant() < 0)
    return fmt::format("as {} in place of (x, y, z)", name_axes(nearest));
  return fmt::format("turned by {:.0f} degrees", log_so3(axes).norm() * 180 / std::numbers::pi);
}

/// A driver that flips the images makes them turn about other axes, just as a wrong extrinsic does.
std::string describe_flip(const Matrix3d& in_camera) {
  constexpr std::array<std::string_view, 3> kFlips = {"mirrored", "flipped from top to bottom", "upside down"};
  for (int axis = 0; axis < 3; ++axis) {
    const Matrix3d half_turn = (2 * Vector3d::Unit(axis) - Vector3d::Ones()).asDiagonal();
    if ((in_camera - half_turn).norm() < kNearlySameAxes) {
      return fmt::format(
          " Images that are {} fit just as well: check that the driver gives them as it did for the "
          "calibration.",
          kFlips[axis]);
    }
  }
  return "";
}

}  // namespace

/// Whatever a vehicle does, the specific force stays near gravity's most of the time.
bool Findings::judge_force(std::span<const ImuSample> samples) {
  std::vector<double> sizes(samples.size());
  std::ranges::transform(samples, sizes.begin(), [](const ImuSample& sample) { return sample.accel.norm(); });
  const double force = quantile(std::move(sizes), 0.5);
  verdict.measured.emplace_back("acceleration", fmt::format("typically {:.3g} m/s^2", force));
  constexpr size_t kFewestForces = 8;
  const std::vector<double> forces = steady_forces(samples);
  const bool is_in_g = force > 0.8 && force < 1.2;
  // Gravity on a wrong scale is steady, and larger than a bias. What is left without gravity comes and goes.
  const bool shows_gravity =
      force > kGravity / 3 || (force > kGravity / 20 && !is_in_g && forces.size() >= kFewestForces &&
                               quantile(forces, 0.9) < 1.5 * quantile(forces, 0.1));
  if (!shows_gravity || force > 5 * kGravity) {
    const std::string_view cause =
        is_in_g            ? "the acceleration is in g. Multiply it by 9.80665, to give m/s^2"
        : force < kGravity ? "the acceleration lacks gravity. Give the IMU's raw values, in m/s^2"
                           : "the acceleration is not in m/s^2, or the accelerometer's scale is wrong. Convert it";
    report(true, fmt::format("{}: {}. Its typical size is {:.3g}, where 9.81 is due.", imu(), cause, force));
    return false;
  }
  // Hard flying raises it for a while, but only a wrong scale keeps it on one side of gravity throughout.
  const double excess = std::max(quantile(forces, 0.1) / kGravity, kGravity / quantile(forces, 0.9)) - 1;
  if (forces.size() < kFewestForces || excess < 0.1) return true;
  const double typical = quantile(forces, 0.5);
  const bool is_fault = excess > 0.3;
  report(is_fault,
         fmt::format("{}: the accelerometer's scale is wrong: it reads {:.3g} where 9.81 is due, which is {:.2f} times "
                     "gravity. Check the range that its driver assumes, and that it gives m/s^2.",
                     imu(), typical, typical / kGravity));
  return !is_fault;
}

void Findings::judge_gyro_unit(std::span<const ImuSample> samples, const Agreement& agreement) {
  constexpr double kFastestGyro = 70;  // rad/s: 4000 deg/s, the widest range on sale.
  std::vector<double> rates(samples.size());
  std::ranges::transform(samples, rates.begin(), [](const ImuSample& sample) { return sample.gyro.norm(); });
  const double fast_rate = quantile(std::move(rates), 0.9);
  if (agreement.scale) {
    report(std::abs(std::log(*agreement.scale)) > 0.25,
           fmt::format("{}: the gyro's scale is wrong: it turns {:.3g} times as fast as the images. Check the range "
                       "that its driver assumes, and that it gives rad/s; or else the focal length in {}.",
                       imu(), *agreement.scale * (agreement.in_degrees ? 180 / std::numbers::pi : 1), file()));
  } else if (agreement.in_degrees || fast_rate > kFastestGyro) {
    report(true, fmt::format("{}: the gyro is in deg/s. Multiply it by 0.01745329, to give rad/s.", imu()));
  }
}

void Findings::judge_rate() {
  constexpr double kLeastImuRateHz = 45;
  constexpr double kGoodImuRateHz = 90;
  const double rate_hz = recording_->imu().survey().rate_hz;
  if (rate_hz >= kGoodImuRateHz) return;
  const bool is_fault = rate_hz < kLeastImuRateHz;
  report(is_fault, fmt::format("{}: the IMU is too slow{}, at {:.3g} Hz. Record it at 100 Hz or more.", imu(),
                               is_fault ? "" : " for full accuracy", rate_hz));
}

void Findings::judge_readings(std::span<const std::string> bad_readings) {
  for (const std::string& sentence : bad_readings)
    report(false, fmt::format("{}: in the part that was examined, {}", imu(), sentence));
}

void Findings::judge_noise(std::span<const ImuSample> samples) {
  constexpr double kBeyondLearning = 150;  // A robot learns noise that is stated 100 times off.
  const MeasuredNoise measured = measure_noise(samples);
  verdict.measured.emplace_back("IMU noise", fmt::format("at most {:.2g} rad/s and {:.2g} m/s^2 over root Hz",
                                                         measured.gyro_density, measured.accel_density));
  const ImuNoise stated = calibration().imu;
  std::vector<std::string> absurd;
  // A figure is absurd only if it is far both from a usual IMU's and from what the samples show.
  const auto judge = [&](double ImuNoise::*figure, std::string_view key, double shown) {
    const double usual = ImuNoise().*figure;
    const double value = stated.*figure;
    const bool too_large = value > kBeyondLearning * usual && value > 10 * shown;
    if (!too_large && !(value * kBeyondLearning < std::min(usual, shown))) return;
    absurd.push_back(fmt::format("{} is {:.2g}{}", key, value,
                                 shown > 0 ? fmt::format(" where the samples show {:.2g}", shown) : ""));
  };
  judge(&ImuNoise::gyro_density, "gyroscope_noise_density", measured.gyro_density);
  judge(&ImuNoise::accel_density, "accelerometer_noise_density", measured.accel_density);
  judge(&ImuNoise::gyro_walk, "gyroscope_random_walk", 0);
  judge(&ImuNoise::accel_walk, "accelerometer_random_walk", 0);
  if (absurd.empty()) return;
  recording_->set_imu_noise({});
  report(false, fmt::format("{}: the stated noise is implausible: {}. Give continuous-time densities in SI units. The "
                            "robot starts from the default instead: {}.",
                            imu(), fmt::join(absurd, ", and "), describe_noise({})));
}

void Findings::judge_agreement(const Agreement& agreement) {
  verdict.measured.emplace_back(
      "gyro", agreement.motion == 0 && agreement.misfit == 0
                  ? "not compared with the images: too few could be followed"
                  : fmt::format("{} the images: {:.3f} rad/s apart, in turns of {:.3f} rad/s at {} moments",
                                agreement.is_turning() && agreement.misfit < agreement.motion / 2 ? "agrees with"
                                                                                                  : "not confirmed by",
                                agreement.misfit, agreement.motion, agreement.moments));
  const Matrix3d in_camera = agreement.to_camera * calibration().cameras[0].T_imu_cam.rotation;
  const std::string flip = describe_flip(in_camera / in_camera.col(0).norm());
  if (agreement.inverted) {
    report(true, fmt::format("{}: the extrinsic is inverted: the gyro disagrees with the images' motion, and agrees if "
                             "the transform is read the other way. T_cam_imu maps points from the IMU to the camera; "
                             "T_imu_cam and T_BS the reverse. Use the other key.{}",
                             file(), flip));
  }
  if (agreement.axes) {
    report(true, fmt::format("{}: the extrinsic does not fit: the gyro turns as fast as the images, but about other "
                             "axes. It fits when read {}. Check the order and the signs of the axes in {}, and that "
                             "this is its calibration; 'covey calibrate' finds the extrinsic.{}",
                             file(), describe_turn(*agreement.axes), imu(), flip));
  }
}

void Findings::judge_clocks(const std::optional<ClockShift>& shift, OffsetSearch search) {
  constexpr double kLeastShiftS = 0.02;
  constexpr double kLargestSigmaS = 0.01;
  if (!shift || shift->sigma_s > std::max(kLargestSigmaS, std::abs(shift->shift_s) / 20)) {
    verdict.measured.emplace_back("clock offset", "not measured: the turns are too few or too even");
    return;
  }
  const double offset_s = calibration().time_offset_s + shift->shift_s;
  verdict.measured.emplace_back(
      "clock offset", fmt::format("t_imu = t_camera {} {:.3f} s, give or take {:.3f} s", offset_s < 0 ? '-' : '+',
                                  std::abs(offset_s), std::max(2 * shift->sigma_s, 0.001)));
  const double size_s = std::abs(shift->shift_s);
  if (size_s < std::max(kLeastShiftS, 4 * shift->sigma_s)) return;
  const bool is_fault = size_s - 2 * shift->sigma_s > kFatalShiftS;
  if (!is_fault && search == OffsetSearch::kOn) {
    verdict.measured.back().second += ", which a robot finds by itself";
    return;
  }
  if (is_fault) recording_->withdraw_early_end();
  report(is_fault, fmt::format("{}: the IMU and the camera are on different clocks: the gyro shows each turn {:.3f} s "
                               "{} than the images. Set timeshift_cam_imu to {:.3f} in {}.",
                               imu(), size_s, shift->shift_s > 0 ? "later" : "earlier", offset_s, file()));
}

void Findings::judge_clock_step(const ClockStep& step) {
  const double stated_s = calibration().time_offset_s;
  const auto seconds_in = [&](int64_t t_ns) {
    return static_cast<double>(t_ns - recording_->info().frame_stamps_ns.front()) / 1e9 - stated_s;
  };
  report(std::min(std::abs(step.before.shift_s), std::abs(step.after.shift_s)) > kFatalShiftS,
         fmt::format("{}: its clock or the camera's steps or drifts by {:.3f} s, about {:.0f} s after the first frame: "
                     "timeshift_cam_imu is {:.3f} before and {:.3f} after. Stamp both sensors from one steady clock, "
                     "or run the two parts apart with --start and --duration.",
                     imu(), std::abs(step.after.shift_s - step.before.shift_s),
                     (seconds_in(step.from_ns) + seconds_in(step.to_ns)) / 2, stated_s + step.before.shift_s,
                     stated_s + step.after.shift_s));
}

void Findings::judge_accelerometer(const AccelFit& fit) {
  verdict.measured.emplace_back(
      "accelerometer", fit.clips == 0 ? "not compared with the images: too little motion could be followed"
                                      : fmt::format("correlates with the images' path at {:.2f}, in {}", fit.stated,
                                                    counted(fit.clips, "clip")));
  if (fit.is_mended_by(fit.at_imu)) return;
  if (fit.is_mended_by(fit.negated) && 1 - fit.negated < 2 * (1 - fit.best) + 0.02) {
    report(true, fmt::format("{}: the accelerometer has the wrong sign: it correlates with the images' path at {:.2f}, "
                             "and at {:.2f} if negated. Multiply it by -1; at rest it must read 9.81 upwards.",
                             imu(), fit.stated, fit.negated));
  } else if (fit.is_mended_by(fit.best)) {
    report(true, fmt::format(
                     "{}: the accelerometer's axes are not the gyro's: it correlates with the images' path at {:.2f}, "
                     "and at {:.2f} when read as {} in place of (x, y, z). Check the order and the signs of its axes.",
                     imu(), fit.stated, fit.best, name_axes(fit.best_axes)));
  }
}

}  // namespace covey::check
