#pragma once

#include "check/accel_fit.h"
#include "check/check.h"
#include "check/clock_step.h"
#include "check/fixed_points.h"
#include "check/lens_fit.h"
#include "check/stereo_order.h"

namespace covey::check {

/// Turns what was measured into faults, warnings and lines of the inventory.
class Findings {
 public:
  explicit Findings(Recording& recording) : recording_(&recording) {}

  // In imu_findings.cc.

  /// Returns whether the accelerometer's values can be used.
  bool judge_force(std::span<const ImuSample> samples);
  void judge_gyro_unit(std::span<const ImuSample> samples, const Agreement& agreement);
  void judge_rate();
  void judge_readings(std::span<const std::string> bad_readings);
  /// Puts the default in the place of noise figures that cannot be right.
  void judge_noise(std::span<const ImuSample> samples);
  void judge_agreement(const Agreement& agreement);
  void judge_clocks(const std::optional<ClockShift>& shift, OffsetSearch search);
  void judge_clock_step(const ClockStep& step);
  void judge_accelerometer(const AccelFit& fit);

  // In camera_findings.cc.

  void judge_lengths(const AccelFit& fit);
  /// Returns whether it names the lens.
  bool judge_lens(const LensFit& fit);
  void judge_stereo(const StereoMatches& matches);

  // In image_findings.cc.

  /// Names what can keep the images from confirming the gyro, where no fault explains it.
  void judge_images(std::span<const Clip> clips, const Moments& moments, const Agreement& agreement,
                    const FixedPoints& fixed);

  Verdict verdict;

 private:
  /// Returns whether it names them.
  bool judge_fixed_points(const FixedPoints& points);
  void report(bool is_fault, std::string message) {
    if (is_fault) {
      verdict.faults.push_back(std::move(message));
    } else {
      recording_->add_warning(std::move(message));
    }
  }
  [[nodiscard]] const std::string& imu() const { return recording_->imu().origin(); }
  [[nodiscard]] std::string file() const { return recording_->camera_calibration_file().string(); }
  [[nodiscard]] const Calibration& calibration() const { return recording_->info().calibration; }

  Recording* recording_;
  bool has_named_lens_ = false;
};

}  // namespace covey::check
