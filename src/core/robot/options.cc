#include "robot/options.h"

#include "wire/wire.h"

namespace covey {

std::vector<Binding> bindings_of(Options& options) {
  OdometryOptions& own = options.odometry;
  TeamOptions& team = options.team;
  return {
      {"tracker.features", &own.tracker.features, 10, 2000, "Corners to keep tracking in each image"},
      {"tracker.gap_s", &own.longest_gap_s, 0, 0.3,
       "Longest time between tracked images while the view is steady; 0 tracks each (s)"},
      {"tracker.reduce", &own.tracker.reduces, 0, 1, "Track large images of long lenses at a fraction of their size"},
      {"tracker.sigma_px", &own.image_sigma_px, 0.01, 20, "Noise of the built-in tracker's pixels, at that size (px)"},
      {"tracks.sigma_px", &own.track_sigma_px, 0.01, 20, "Noise of pixels that come as tracks, not images (px)"},
      {"filter.window", &own.window, 3, kMaxClones - 1, "Past poses in the window"},
      {"filter.keyframes", &own.keyframes, 0, 1, "Choose those poses by parallax and time, not as the last frames"},
      {"filter.slam_features", &own.slam_features, 0, 500, "Most new landmarks in the state"},
      {"filter.map_landmarks", &own.map_landmarks, 0, 500, "Most landmarks that stay in the state once out of sight"},
      {"filter.msckf_features", &own.msckf_features, 1, 2000, "Most VIO features in one update"},
      {"filter.pool_above_hz", &own.pool_above_hz, 0, 1e6,
       "Frame rate above which features pool the pixels of two frames (Hz)"},
      {"filter.vio_period_s", &own.vio_period_s, 0, 1,
       "Least time between updates with VIO features, above that rate (s)"},
      {"filter.learn_imu_noise", &own.learn_imu_noise, 0, 1,
       "Correct the IMU's noise where it proves other than calibrated"},
      {"filter.learn_pixel_noise", &own.learn_pixel_noise, 0, 1,
       "Raise the tracks' noise where it proves worse than set"},
      {"filter.detect_rest", &own.detect_rest, 0, 1, "Hold the position while the camera stays in place"},
      {"filter.guess_depths", &options.retired_guess_depths, 0, 1,
       "No longer has any effect: far landmarks are held in inverse depth"},
      {"filter.recover", &own.recover, 0, 1, "Start again after diverging, or coasting for too long"},
      {"filter.find_faults", &own.find_faults, 0, 1,
       "Find and follow a change of a bias, the mount, the lens or the clock"},
      {"calibrate.intrinsics", &own.refined.intrinsics, 0, 1, "Refine focal lengths, centre and distortion"},
      {"calibrate.extrinsics", &own.refined.extrinsics, 0, 1, "Refine the camera's pose on the IMU"},
      {"calibrate.time_offset", &own.refined.time_offset, 0, 1, "Refine the offset between the two clocks"},
      {"calibrate.find_time_offset", &own.find_time_offset, 0, 1,
       "First search for that offset, up to 0.15 s either way"},
      {"calibrate.readout", &own.refined.readout, 0, 1, "Refine the readout time of a rolling shutter"},
      {"calibrate.imu", &own.refined.imu, 0, 1, "Refine the IMU's errors of scale and alignment"},
      {"team.common_vio", &team.common_vio, 0, 1, "Fuse peers' sightings of VIO features"},
      {"team.common_slam", &team.common_slam, 0, 1, "Fuse peers' sightings of SLAM features"},
      {"team.constraint", &team.constraint, 0, 1, "Equate landmarks that both robots hold, instead of using pixels"},
      {"team.history", &team.history, 0, 1, "Keep peers' past windows, not only the newest"},
      {"team.own_history", &team.own_history, 0, 1, "Close loops on the robot's own past windows too"},
      {"team.drift_only", &team.drift_only, 0, 1,
       "Inflate only the drift, adapt the weights and equate VIO features; false keeps the proved bound"},
      {"team.verify_loops", &team.verify_loops, 0, 1,
       "Fuse a window far from the estimate only on the evidence of a tie"},
      {"team.centralized", &options.centralized, 0, 1, "One joint filter for all robots; for replays only"},
      {"team.spare_calibration", &team.spare_calibration, 0, 1, "Leave the own calibration out of the inflation"},
      {"team.two_stage", &team.two_stage, 0, 1, "Reduce a peer's track to three rows before stacking it"},
      {"team.inflate_pixels", &team.inflate_pixels, 0, 1,
       "Inflate a peer's pixel noise with its window; false takes it as independent, as the paper does"},
      {"team.peer_weight", &team.peer_weight, 1e-6, 0.1, "CI weight of each peer's window, at 10 Hz"},
      {"team.constraint_weight", &team.constraint_weight, 1e-6, 0.1, "The same, for a window with an equated landmark"},
      {"team.constraint_sigma_m", &team.constraint_sigma_m, 1e-4, 10, "Noise that relaxes equated landmarks (m)"},
      {"team.match_sigma_px", &team.match_sigma_px, 0, 50, "How far apart two trackers place one corner (px)"},
      {"team.windows_per_update", &team.windows_per_update, 1, 8, "Most peers' windows in one update"},
      {"team.matches_per_update", &team.matches_per_update, 3, 500, "Most common-feature matches in one update"},
      {"team.shared_landmarks", &team.shared_landmarks, 0, kMaxSharedLandmarks, "Most SLAM landmarks in one message"},
      {"team.shared_poses", &team.shared_poses, 2, kMaxClones, "Most of the window's poses in one message"},
      {"team.messages_per_window", &team.messages_per_window, 1, kMaxClones,
       "Messages sent while the window renews once"},
      {"team.query_period_s", &team.query_period_s, 0, 60, "Longest time between searches for known places (s)"},
      {"team.fusion_period_s", &team.fusion_period_s, 0, 60, "Least time between CI updates; 0 for each frame (s)"},
      {"team.intake_hz", &team.intake_hz, 0, 1e6, "Most windows that a robot stores a second; 0 for no limit (Hz)"},
      {"team.lookalike_m", &team.lookalike_m, 0, 1000, "Width up to which a flat scene does not tie two frames (m)"},
      {"team.beacon_hz", &team.beacon_hz, 0.1, 1000, "Most times a second that a robot tells its pose (Hz)"},
      {"team.catch_up", &team.catch_up, 0, 1, "Ask peers for the windows that were missed, and answer them"},
      {"team.budget_kb_s", &team.budget_kb_s, 0, 1e6, "Most that a robot sends, on average; 0 for no limit (kB/s)"},
      {"team.receive_kb_s", &team.receive_kb_s, 0, 1e6,
       "Most that it reads, of the nearest peers first; 0 for no limit (kB/s)"},
      {"team.history_mb", &team.history_mb, 1, 1e6, "Memory for stored windows; the most redundant go first (MB)"},
      {"link.loss", &options.link_loss, 0, 1, "Share of messages that the emulated radio of a replay loses"},
      {"link.delay_s", &options.link_delay_s, 0, 3600, "Delay of the emulated radio of a replay (s)"},
      {"link.duplication", &options.link_duplication, 0, 1, "Share of messages that it delivers twice"},
      {"link.jitter_s", &options.link_jitter_s, 0, 3600, "Its largest further delay, which reorders messages (s)"},
      {"link.outage_start_s", &options.link_outage_start_s, 0, 1e6, "When its first outage starts (s)"},
      {"link.outage_s", &options.link_outage_s, 0, 1e6, "How long an outage lasts (s)"},
      {"link.outage_period_s", &options.link_outage_period_s, 0, 1e6, "How often outages start; 0 for one only (s)"},
      {"link.range_m", &options.link_range_m, 0, 1e6, "Its range, by ground truth; 0 for no limit (m)"},
  };
}

Options options_from(const Settings& settings) {
  Options options;
  for (const Binding& binding : bindings_of(options)) {
    std::visit([&]<class T>(T* member) { *member = static_cast<T>(settings.get(binding.key)); }, binding.member);
  }
  // The joint filter takes every robot's frames in step.
  if (options.centralized) options.odometry.longest_gap_s = 0;
  return options;
}

}  // namespace covey
