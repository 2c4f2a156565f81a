#include "odometry/diagnosis.h"

#include <fmt/core.h>

#include <cmath>

#include "filter/seconds.h"

namespace covey {
namespace {

/// Long enough for an operator to see a trouble, after which it is forgiven.
constexpr double kTroubleMemoryS = 120;
/// More than a lorry or a closed door explains: three resets in that time, or a fifth of the frames.
constexpr double kManyResets = 2;
/// Of the recent frames. Passing traffic contradicts fewer.
constexpr double kManyContradictedShare = 0.2;
/// More than blur, darkness or a large image explains.
constexpr double kSuspectNoiseRatio = 4;
/// Far more than the filter allows for at the start, so that it is still being pulled.
constexpr double kSuspectMountTurnRad = 0.05;

constexpr std::string_view kCheckCalibration =
    "The likely cause is a calibration that does not fit these sensors; run `covey check` on a recording of them.";

std::string why_not_started(StartFault fault) {
  switch (fault) {
    case StartFault::kTooShort:
      return "a start needs up to 6 s of frames, and IMU samples of the same time. Check that both arrive, on one "
             "clock.";
    case StartFault::kImuGaps:
      return "gaps in the IMU's samples keep breaking the start off. Check the IMU's driver and its link.";
    case StartFault::kFewTracks:
      return "too few corners last from one frame to the next. The view may be dark, bare or blurred.";
    case StartFault::kGyro:
      return "no motion explains both the tracks and the gyro. Check the gyro's unit (rad/s) and axes, the camera's "
             "rotation on the IMU, the lens and the clocks.";
    case StartFault::kAccelerometer:
      return "the accelerometer does not agree with gravity and the camera's motion. Check its unit (m/s^2), its sign "
             "and its axes.";
    case StartFault::kFilter:
      break;
  }
  return fmt::format("most tracks disagree with each first state. {}", kCheckCalibration);
}

std::string why_lost(Loss loss) {
  switch (loss) {
    case Loss::kImuGap:
      return "the IMU's samples stopped for too long. Check the IMU's driver and its link.";
    case Loss::kUnaided:
      return "it went without usable tracks for too long. The view may be dark, bare or blurred.";
    case Loss::kVague:
      return "its speed was too uncertain for it to measure any depth. With one camera, start at rest or speed up "
             "briskly.";
    case Loss::kBrokeDown:
      return "its state became impossible. Check the IMU for wild or clipped samples, and the camera's rotation on the "
             "IMU.";
    case Loss::kContradicted:
      break;
  }
  return fmt::format("most tracks kept disagreeing with it. {}", kCheckCalibration);
}

}  // namespace

void Diagnosis::add_frame(const Frame& frame) {
  const double fade = last_ ? std::exp(-std::abs(seconds(frame.t_ns - last_->t_ns)) / kTroubleMemoryS) : 1;
  last_ = frame;
  recent_resets_ *= fade;
  recent_frames_ = fade * recent_frames_ + 1;
  recent_contradicted_ = fade * recent_contradicted_ + (frame.is_contradicted ? 1 : 0);
  if (frame.is_contradicted) ++contradicted_frames_;
}

void Diagnosis::add_loss(Loss loss) {
  ++resets_;
  // Nothing in a scene makes a sound robot's state impossible, so two such losses are trouble already.
  recent_resets_ += loss == Loss::kBrokeDown || loss == Loss::kVague ? 1.5 : 1;
  last_loss_ = loss;
}

std::string Diagnosis::trouble(std::optional<StartFault> fault) const {
  if (fault && resets_ == 0) return fmt::format("It has not started, because {}", why_not_started(*fault));
  if (fault) {
    return fmt::format("It is lost, because {} It has not started again, because {}", why_lost(last_loss_),
                       why_not_started(*fault));
  }
  if (recent_resets_ > kManyResets) {
    return fmt::format("It was lost {} times, the last time because {}", resets_, why_lost(last_loss_));
  }
  if (!last_) return "";
  if (recent_contradicted_ > kManyContradictedShare * recent_frames_) {
    return fmt::format("Most tracks disagreed with it at {:.0f}% of its recent frames, so its poses may be wrong. {}",
                       100 * recent_contradicted_ / recent_frames_, kCheckCalibration);
  }
  if (last_->noise_ratio > kSuspectNoiseRatio) {
    return fmt::format("Its tracks miss by {:.0f} times their stated noise, so its poses may be wrong. {}",
                       last_->noise_ratio, kCheckCalibration);
  }
  if (last_->mount_turn_rad > kSuspectMountTurnRad) {
    return fmt::format(
        "Its camera is turned on the IMU by at least {:.0f} degrees more than stated, so its poses may be wrong. {}",
        last_->mount_turn_rad * 180 / M_PI, kCheckCalibration);
  }
  return last_->is_unaided
             ? "It has no usable tracks, and drifts on the IMU alone. The view may be dark, bare or blurred."
             : "";
}

}  // namespace covey
