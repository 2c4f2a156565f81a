#include <fmt/core.h>

#include "check/findings.h"
#include "text/text_file.h"

namespace covey::check {
namespace {

bool are_dark(std::span<const Clip> clips) {
  constexpr uint8_t kDarkPixel = 16;
  std::optional<uint8_t> brightest;
  for (const Clip& clip : clips) brightest = std::max(brightest, clip.brightest_pixel);
  return brightest && *brightest < kDarkPixel;
}

/// What keeps images from turning as the gyro does, when no mistake in the calibration explains it.
constexpr std::string_view kCausesOfDisagreement =
    "The camera may not be rigid with the IMU, as on a gimbal or with image stabilization. The images may be mirrored, "
    "or be of another camera or time than the IMU. Or they mostly show something other than the scene: a projector's "
    "dots, the vehicle itself, or a mirror. Hide such parts with --mask.";

}  // namespace

bool Findings::judge_fixed_points(const FixedPoints& points) {
  constexpr size_t kFewestFixed = 15;
  constexpr size_t kOneIn = 10;  // Fewer than that are outvoted, and soon dropped.
  if (points.fixed < kFewestFixed || kOneIn * points.fixed < points.tested) return false;
  const std::string_view cause =
      points.image_share > 0.75
          ? "They lie all over the image, as the dots of a depth camera's projector do. Switch its emitter off. "
            "Otherwise clean the lens, and check that the picture is not frozen, or steadied by a gimbal or by "
            "software."
          : "They lie in a part of the image, which may show the vehicle itself, a mirror or an overlay. Hide it with "
            "--mask.";
  report(false, fmt::format("{}: {} of {} corners stand still in the image while the gyro turns, so they move with the "
                            "camera. {}",
                            recording_->camera(0).origin(), points.fixed, points.tested, cause));
  return true;
}

void Findings::judge_images(std::span<const Clip> clips, const Moments& moments, const Agreement& agreement,
                            const FixedPoints& fixed) {
  constexpr size_t kFewestTried = 20;
  constexpr size_t kOneIn = 4;
  const std::string& origin = recording_->camera(0).origin();
  if (are_dark(clips)) {
    report(false, fmt::format("{}: the images are nearly black. Check the exposure, and that the lens is not covered.",
                              origin));
  } else if (!verdict.faults.empty() || judge_fixed_points(fixed)) {
    return;
  } else if (moments.tried >= kFewestTried && kOneIn * moments.found.size() < moments.tried) {
    const std::string_view cause =
        recording_->camera(0).has_images()
            ? "Look at an image. It may be blurred, bare or masked. If it shows noise or stripes, its encoding is "
              "misstated: the order of the bytes is the other one, as with YUYV and UYVY or with 16-bit pixels."
            : "A track must keep its id from frame to frame, and be given in pixels of the raw image.";
    report(false, fmt::format("{}: corners could be followed through only {} of {}. {}", origin, moments.found.size(),
                              counted(moments.tried, "moment"), cause));
  } else if (agreement.is_contradicted() && !has_named_lens_) {
    report(false, fmt::format("{} and {}: the images and the gyro disagree: they turn at {:.2f} and {:.2f} rad/s, and "
                              "are {:.2f} rad/s apart. No other unit, extrinsic or clock offset mends that. {}",
                              origin, imu(), agreement.motion, agreement.gyro_motion, agreement.misfit,
                              kCausesOfDisagreement));
  }
}

}  // namespace covey::check
