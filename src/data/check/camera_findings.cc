#include <fmt/core.h>

#include <cmath>

#include "check/findings.h"
#include "text/text_file.h"

namespace covey::check {

void Findings::judge_lengths(const AccelFit& fit) {
  constexpr double kLongestLeverM = 10;
  constexpr double kUnusualLeverM = 3;
  constexpr double kLongestBaselineM = 4;
  constexpr double kUnusualBaselineM = 1.5;
  constexpr double kShortestBaselineM = 0.005;
  constexpr std::string_view kRemedy = "Give the translation in metres, not in centimetres or millimetres.";
  const std::vector<CameraCalibration>& cameras = calibration().cameras;
  const double lever_m = cameras[0].T_imu_cam.translation.norm();
  const double baseline_m = (cameras.back().T_imu_cam.translation - cameras[0].T_imu_cam.translation).norm();
  if (fit.is_mended_by(fit.at_imu)) {
    report(true, fmt::format("{}: puts the camera {:.3g} m from the IMU, but the two move as if they were close: their "
                             "paths correlate at {:.2f}, and at {:.2f} with a hundredth of that length. {}",
                             file(), lever_m, fit.stated, fit.at_imu, kRemedy));
  } else if (lever_m > kLongestLeverM || (lever_m > kUnusualLeverM && fit.stated <= fit.at_imu)) {
    report(lever_m > kLongestLeverM,
           fmt::format("{}: puts the camera {:.3g} m from the IMU. {}", file(), lever_m, kRemedy));
  } else if (baseline_m > kUnusualBaselineM) {
    report(baseline_m > kLongestBaselineM,
           fmt::format("{}: puts the two cameras {:.3g} m apart. {}", file(), baseline_m, kRemedy));
  } else if (cameras.size() > 1 && baseline_m < kShortestBaselineM) {
    report(false, fmt::format("{}: puts the two cameras only {:.2g} m apart. Check their baseline, and give the "
                              "translation in metres.",
                              file(), baseline_m));
  }
}

bool Findings::judge_lens(const LensFit& fit) {
  constexpr double kClearlyBetter = 1.5;
  // As shares of the image's width. The filter mends less than the first.
  constexpr double kNoticeable = 0.015;
  constexpr double kRuinous = 0.03;
  verdict.measured.emplace_back(
      "lens", fmt::format("leaves errors of {:.2f} px in the tracks, and the best fit {:.2f} px", fit.stated_error_px,
                          fit.fitted_error_px));
  if (!(fit.stated_error_px > kClearlyBetter * fit.fitted_error_px && fit.disagreement > kNoticeable)) return false;
  std::string cause;
  if (fit.stated_bending > kNoticeable && fit.fitted_bending < fit.stated_bending / 3) {
    cause =
        "The images look rectified, but the calibration is that of raw ones. Give the raw images, or the rectified "
        "camera without distortion.";
  } else if (fit.fitted_bending > kNoticeable && fit.stated_bending < fit.fitted_bending / 3) {
    cause =
        "The images are distorted, but the calibration is that of rectified ones. Give the raw camera's calibration.";
  } else {
    cause = fmt::format(
        "The images show {:.2f} times the stated focal length{}. They may be of another camera, lens or crop: "
        "{}calibrate this one.",
        fit.focal_ratio, std::abs(fit.focal_ratio - 1) < 0.05 ? ", but the distortion does not fit" : "",
        recording_->is_bag() ? "name the calibrated one with --image-topic, or " : "");
  }
  report(fit.stated_error_px > (fit.disagreement > kRuinous ? 2 : 3) * fit.fitted_error_px,
         fmt::format("{}: the lens does not fit {}: it leaves errors of {:.2f} px in the tracks, where another leaves "
                     "{:.2f} px. {}",
                     file(), recording_->camera(0).origin(), fit.stated_error_px, fit.fitted_error_px, cause));
  return has_named_lens_ = true;
}

void Findings::judge_stereo(const StereoMatches& matches) {
  constexpr size_t kFewestMatches = 30;
  constexpr double kOverlappingCosine = 0.9;
  const std::string& second = recording_->camera(1).origin();
  verdict.measured.emplace_back(
      "stereo", fmt::format("the second camera sees {} of {}", matches.stated, counted(matches.corners, "corner")));
  const std::vector<CameraCalibration>& cameras = calibration().cameras;
  if (matches.swapped >= kFewestMatches && matches.swapped > 2 * matches.stated) {
    report(true,
           fmt::format("{} and {}: the cameras are swapped: of {} corners, {} match as {} has them, and {} the "
                       "other way round. Exchange the two cameras' {}.",
                       recording_->camera(0).origin(), second, matches.corners, matches.stated, file(), matches.swapped,
                       recording_->is_bag()
                           ? "topics: their rostopic in the calibration, or else the order of --image-topic"
                           : "pictures"));
  } else if (const size_t apart = std::max(matches.late, matches.early);
             apart > matches.stated + matches.corners / 8 + kFewestMatches) {
    report(false,
           fmt::format("{}: its pictures are a frame {}: of {} corners, {} match at the same stamp, and {} a "
                       "frame apart. Have the driver pair pictures of the same moment, or use --cameras 1.",
                       second, apart == matches.late ? "late" : "early", matches.corners, matches.stated, apart));
  } else if (matches.corners > 4 * kFewestMatches && 20 * matches.stated < matches.corners &&
             cameras[0].T_imu_cam.rotation.col(2).dot(cameras[1].T_imu_cam.rotation.col(2)) > kOverlappingCosine) {
    report(false, fmt::format("{}: shows only {} of the first camera's {} corners where the calibration puts them. "
                              "Check that it is the calibrated camera, and the transform between the two.",
                              second, matches.stated, matches.corners));
  }
}

}  // namespace covey::check
