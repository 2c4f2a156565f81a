#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include "covey/calibration.h"

namespace covey::sim {

/// The kinds of invented trajectories.
enum class Scenario : uint8_t {
  kRoom,      ///< Drones wander through one room.
  kTable,     ///< Hand-held cameras circle a table and look at it.
  kLongRoom,  ///< Robots follow one another round a long room, far apart and facing its walls.
  kPillars,   ///< They go round a low floor near the ground, and look ahead among pillars that are all alike.
  kCarts,     ///< Level carts weave round that floor on wheels, and speed up and slow down.
};

/// From "room", "table", "long-room", "pillars" or "carts"; throws InputError otherwise.
[[nodiscard]] Scenario parse_scenario(std::string_view name);

/// From "pinhole", "fisheye", "omni", "ds", "eucm" or "fov"; throws InputError otherwise.
[[nodiscard]] Distortion parse_lens(std::string_view name);

/// What sensors suffer in service. The manual says what each is.
enum class Hardship : uint8_t {
  kNone,
  kGentle,
  kGyroBias,
  kAccelBias,
  kGyroClips,
  kAccelClips,
  kGarbled,
  kFrozen,
  kFrozenCamera,
  kBump,
  kZoom,
  kClockStep,
  kClockDrift,
  kFifthSlides,
  kHalfSlides,
  kCreep,
  kTrot,
  kLift
};

/// From names such as "none" and "gyro-bias"; throws InputError otherwise.
[[nodiscard]] Hardship parse_hardship(std::string_view name);

/// The sensors beside the camera and the IMU. The true world is the site, and its axes are east, north and up.
struct AidingOptions {
  bool wheel = false;
  bool gnss = false;
  bool range = false;    ///< Between the robots.
  bool anchors = false;  ///< Ranges to surveyed radios.
  bool position = false;
  bool first_only = false;  ///< Of GNSS, anchors and positions.

  [[nodiscard]] AidingOptions of_robot(int robot) const {
    return first_only && robot > 0 ? AidingOptions{wheel, false, range} : *this;
  }
};

/// What to simulate. The defaults are the paper's.
struct Options {
  std::vector<std::filesystem::path> trajectories;  ///< TUM or EuRoC files of IMU poses in one z-up world, one a robot.
  Scenario scenario = Scenario::kRoom;              ///< Used when there are no files.
  std::optional<int> robots;                        ///< Default: one for each file, or 3.
  std::optional<double> duration_s;  ///< With the rest. Default: each whole file, or 60 (600 in the long room).
  double start_s = 0;                ///< Skips the beginning of each trajectory.
  double rest_s = 0;                 ///< Stands still for this long first.
  uint64_t seed = 0;
  double world_scale = 1;  ///< Of the room and of invented trajectories, at the same timing. The rig keeps its size.
  double room_scale = 1;   ///< Of the room alone, about its centre.

  double imu_rate_hz = 400;
  ImuNoise imu;
  double gyro_bias_sigma = 0.002;  ///< Of the first bias, rad/s.
  double accel_bias_sigma = 0.02;  ///< Of the first bias, m/s^2.
  double imu_scale_sigma = 0;      ///< Of each axis's error of scale, like 0.01. Misalignments have half of it, in rad.
  double stated_noise_factor = 1;  ///< The calibration states all four of `imu` this many times as large.

  std::optional<double> camera_rate_hz;  ///< Default: 10, or 20 with images.
  int cameras = 1;
  Distortion lens = Distortion::kRadialTangential;
  bool images = false;  ///< Rendered views in place of tracks.
  int features = 50;    ///< Tracks in each frame of the first camera.
  double sigma_px = 1;
  double outlier_share = 0;   ///< Of the tracks, which then have kOutlierNoiseFactor times the noise.
  double wrong_id_share = 0;  ///< Of the tracks, which then carry the landmark_id of another landmark.
  bool mixed = false;         ///< Robots differ in lens, rate and number of cameras: see for_robot.
  /// Puts every second robot in another room of the same shape. The two look alike only in one poster of this width.
  std::optional<double> poster_width_m;
  double blind_at_s = 20;  ///< From then on the last robot's cameras are covered, for `blind_for_s`.
  double blind_for_s = 0;
  Hardship hardship = Hardship::kNone;  ///< Of the last robot, from `hardship_at_s` on.
  double hardship_at_s = 20;
  double readout_s = 0;      ///< Of a rolling shutter, as in CameraCalibration.
  double time_offset_s = 0;  ///< t_imu = t_camera + time_offset_s
  /// The calibration states the readout time, the time offset and the IMU's scale. Otherwise it says nothing of them.
  bool calibrated = false;
  AidingOptions aiding;

  /// These options, with that robot's own cameras.
  [[nodiscard]] Options for_robot(int robot) const;

  /// Throws InputError, naming the option at fault.
  void validate() const;

  [[nodiscard]] int robot_count() const {
    return robots.value_or(trajectories.empty() ? 3 : static_cast<int>(trajectories.size()));
  }
  [[nodiscard]] double frame_rate_hz() const { return camera_rate_hz.value_or(images ? 20 : 10); }
};

inline constexpr double kOutlierNoiseFactor = 5;
inline constexpr double kMinDurationS = 1;
inline constexpr double kMaxDurationS = 86400;

}  // namespace covey::sim
