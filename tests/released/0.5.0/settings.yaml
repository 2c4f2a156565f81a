format: 1
mode: team
tracker.features: 200             # Corners to keep tracking in each image
tracker.sigma_px: 0.5             # Noise of the built-in tracker's pixels (px)
tracks.sigma_px: 1                # Noise of pixels that come as tracks, not images (px)
filter.window: 11                 # Past poses in the window
filter.keyframes: true            # Choose those poses by parallax and time, not as the last frames
filter.slam_features: 50          # Most new landmarks in the state
filter.map_landmarks: 50          # Most landmarks that stay in the state once out of sight
filter.msckf_features: 60         # Most VIO features in one update
filter.pool_above_hz: 12          # Frame rate above which features pool the pixels of two frames (Hz)
filter.learn_imu_noise: true      # Correct the IMU's noise where it proves other than calibrated
filter.learn_pixel_noise: true    # Raise the tracks' noise where it proves worse than set
filter.detect_rest: true          # Hold the position while the camera stays in place
# filter.guess_depths: false      # No longer has any effect: far landmarks are held in inverse depth
filter.recover: true              # Start again after diverging, or coasting for too long
calibrate.intrinsics: true        # Refine focal lengths, centre and distortion
calibrate.extrinsics: true        # Refine the camera's pose on the IMU
calibrate.time_offset: true       # Refine the offset between the two clocks
calibrate.find_time_offset: true  # First search for that offset, up to 0.15 s either way
calibrate.readout: true           # Refine the readout time of a rolling shutter
calibrate.imu: true               # Refine the IMU's errors of scale and alignment
team.common_vio: true             # Fuse peers' sightings of VIO features
team.common_slam: true            # Fuse peers' sightings of SLAM features
team.constraint: true             # Equate landmarks that both robots hold, instead of using pixels
team.history: true                # Keep peers' past windows, not only the newest
team.own_history: true            # Close loops on the robot's own past windows too
team.drift_only: true             # Inflate only the drift, adapt the weights and equate VIO features; false keeps the proved bound
team.verify_loops: true           # Fuse a window far from the estimate only on the evidence of a merge
team.centralized: false           # One joint filter for all robots; for replays only
team.spare_calibration: true      # Leave the own calibration out of the inflation
team.two_stage: true              # Reduce a peer's track to three rows before stacking it
team.peer_weight: 0.005           # CI weight of each peer's window
team.constraint_weight: 0.005     # The same, for a window with an equated landmark
team.constraint_sigma_m: 0.02     # Noise that relaxes equated landmarks (m)
team.match_sigma_px: 1            # How far apart two trackers place one corner (px)
team.windows_per_update: 4        # Most peers' windows in one update
team.matches_per_update: 48       # Most common-feature matches in one update
team.shared_landmarks: 10         # Most SLAM landmarks in one message
team.shared_poses: 4              # Most of the window's poses in one message
team.messages_per_window: 1       # Messages sent while the window renews once
team.query_period_s: 0.2          # Longest time between searches for known places (s)
team.fusion_period_s: 0.12        # Least time between CI updates; 0 for each frame (s)
team.intake_hz: 12                # Most windows that a robot stores a second; 0 for no limit (Hz)
team.lookalike_m: 3               # Width up to which a flat scene does not merge two worlds (m)
team.catch_up: true               # Ask peers for the windows that were missed, and answer them
team.budget_kb_s: 19              # Most that a robot sends, on average; 0 for no limit (kB/s)
team.history_mb: 200              # Memory for stored windows; the most redundant go first (MB)
link.loss: 0                      # Share of messages that the emulated radio of a replay loses
link.delay_s: 0                   # Delay of the emulated radio of a replay (s)
link.duplication: 0               # Share of messages that it delivers twice
link.jitter_s: 0                  # Its largest further delay, which reorders messages (s)
link.outage_start_s: 0            # When its first outage starts (s)
link.outage_s: 0                  # How long an outage lasts (s)
link.outage_period_s: 0           # How often outages start; 0 for one only (s)
link.range_m: 0                   # Its range, by ground truth; 0 for no limit (m)
