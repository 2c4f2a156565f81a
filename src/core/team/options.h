#pragma once

#include <cstddef>

namespace covey {

/// A bound on what messages can make a robot remember.
inline constexpr size_t kMostPeersKnown = 1024;

/// Settings documents each of these under its key.
struct TeamOptions {
  bool common_vio = true;
  bool common_slam = true;
  bool constraint = true;
  bool history = true;
  bool own_history = false;
  bool drift_only = false;
  bool verify_loops = false;
  bool catch_up = false;
  bool spare_calibration = true;
  bool two_stage = true;
  bool inflate_pixels = true;
  double peer_weight = 0.005;
  double constraint_weight = 0.005;
  double constraint_sigma_m = 0.02;
  double match_sigma_px = 1;
  int windows_per_update = 4;
  int matches_per_update = 48;
  int shared_landmarks = 20;
  int shared_poses = 64;
  int messages_per_window = 1;
  double query_period_s = 0.2;
  double fusion_period_s = 0;
  double intake_hz = 0;
  double lookalike_m = 3;
  double beacon_hz = 8;
  double budget_kb_s = 0;
  double receive_kb_s = 0;
  double history_mb = 200;

  [[nodiscard]] bool cooperates() const { return common_vio || common_slam; }
};

}  // namespace covey
