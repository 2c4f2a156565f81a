#pragma once

#include "start/first_state.h"
#include "vision/tracker.h"

namespace covey {

/// Settings documents each of these under its key. The defaults are those of the default mode.
struct OdometryOptions {
  TrackerOptions tracker = {.reduces = true};
  double longest_gap_s = 0.11;
  int window = 11;
  int slam_features = 50;
  int map_landmarks = 25;
  int msckf_features = 60;
  double pool_above_hz = 12;
  double vio_period_s = 0.12;
  double track_sigma_px = 1;
  double image_sigma_px = 0.5;
  bool learn_imu_noise = true;
  Refined refined = {.readout = true, .imu = true};
  bool detect_rest = true;
  bool keyframes = true;
  bool find_time_offset = true;
  bool learn_pixel_noise = true;
  bool recover = true;
  bool find_faults = true;
  int variable_cols = 0;  ///< No setting: the room that later layers need in the state.
};

}  // namespace covey
