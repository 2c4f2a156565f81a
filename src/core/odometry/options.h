#pragma once

#include "vision/tracker.h"

namespace covey {

/// Settings documents each of these under its key.
struct OdometryOptions {
  TrackerOptions tracker;
  int window = 11;
  int slam_features = 50;
  int map_landmarks = 0;
  int msckf_features = 60;
  double track_sigma_px = 1;
  double image_sigma_px = 0.5;
  bool learn_imu_noise = true;
  bool calibrate_intrinsics = true;
  bool calibrate_extrinsics = true;
  bool calibrate_time_offset = true;
  bool detect_rest = true;
  bool guess_depths = false;
  bool recover = true;
};

/// Whether enough landmarks are made at a guessed range to hold a robot at rest.
[[nodiscard]] inline bool has_guesses(const OdometryOptions& options) {
  return options.guess_depths && options.slam_features >= 8;
}

}  // namespace covey
