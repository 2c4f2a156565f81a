#pragma once

#include <functional>

#include "check/agreement.h"
#include "recording/recording.h"

namespace covey::check {

/// How much of a recording's start is looked at.
inline constexpr int64_t kExaminedNs = 300'000'000'000;

/// The first camera's tracks through a few seconds.
struct Clip {
  std::vector<int64_t> stamps_ns;  ///< On the IMU's clock, as the calibration has it.
  std::vector<std::vector<TrackPoint>> frames;
  int64_t length_ns = 0;                   ///< With the frames that have no track, which are left out above.
  std::optional<uint8_t> brightest_pixel;  ///< Nothing with given tracks.
};

struct ClipOptions {
  int64_t length_ns = 1'500'000'000;
  size_t most_images = 240;  ///< In all clips.
  int corners = 80;
  /// `R_second_first` of the camera between two stamps. Without it the tracker knows nothing of the gyro, as it must
  /// not while that is on trial.
  std::function<Eigen::Matrix3d(int64_t, int64_t)> predict = {};
};

/// Clips from all over the examined part, mostly where the gyro is busy. Leaves the recording rewound.
[[nodiscard]] std::vector<Clip> read_clips(Recording& recording, const GyroLog& gyro, const ClipOptions& options);

struct Moments {
  std::vector<Moment> found;
  size_t tried = 0;  ///< With those in which too few corners could be followed.
};

/// The camera's turns through the clips. Where two fit alike, the one that the gyro shows is preferred.
[[nodiscard]] Moments find_moments(std::span<const Clip> clips, const CameraCalibration& camera, const GyroLog& gyro);

}  // namespace covey::check
