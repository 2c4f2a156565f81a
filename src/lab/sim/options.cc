#include "sim/options.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "covey/error.h"

namespace covey::sim {
namespace {

void require_within(std::string_view what, double value, double low, double high) {
  if (!(value >= low && value <= high)) {
    throw InputError(fmt::format("{} is {}; give a value from {} to {}", what, value, low, high));
  }
}

}  // namespace

Scenario parse_scenario(std::string_view name) {
  if (name == "room") return Scenario::kRoom;
  if (name == "table") return Scenario::kTable;
  if (name == "long-room") return Scenario::kLongRoom;
  if (name == "pillars") return Scenario::kPillars;
  if (name == "carts") return Scenario::kCarts;
  throw InputError(fmt::format("there is no scenario '{}'; choose room, table, long-room, pillars or carts", name));
}

Distortion parse_lens(std::string_view name) {
  if (name == "pinhole") return Distortion::kRadialTangential;
  if (name == "fisheye") return Distortion::kEquidistant;
  if (name == "omni") return Distortion::kUnified;
  if (name == "ds") return Distortion::kDoubleSphere;
  if (name == "eucm") return Distortion::kExtendedUnified;
  if (name == "fov") return Distortion::kFieldOfView;
  throw InputError(fmt::format("there is no lens '{}'; choose pinhole, fisheye, omni, ds, eucm or fov", name));
}

Hardship parse_hardship(std::string_view name) {
  constexpr std::array kNames = {"none",        "gentle",     "gyro-bias",   "accel-bias",    "gyro-clips",
                                 "accel-clips", "garbled",    "frozen",      "frozen-camera", "bump",
                                 "zoom",        "clock-step", "clock-drift", "fifth-slides",  "half-slides",
                                 "creep",       "trot",       "lift"};
  static_assert(kNames.size() == static_cast<size_t>(Hardship::kLift) + 1);
  for (size_t i = 0; i < kNames.size(); ++i) {
    if (name == kNames[i]) return static_cast<Hardship>(i);
  }
  throw InputError(fmt::format("there is no hardship '{}'; choose one of {}", name, fmt::join(kNames, ", ")));
}

Options Options::for_robot(int robot) const {
  Options own = *this;
  if (!mixed) return own;
  if (lens != Distortion::kRadialTangential && lens != Distortion::kEquidistant) {
    own.lens = std::array{lens, Distortion::kRadialTangential, Distortion::kEquidistant}[robot % 3];
  } else if (robot % 2 == 1) {
    own.lens = lens == Distortion::kEquidistant ? Distortion::kRadialTangential : Distortion::kEquidistant;
  }
  if (robot % 3 == 1) own.camera_rate_hz = std::min(1.5 * frame_rate_hz(), imu_rate_hz);
  if (robot % 3 == 2) own.cameras = 3 - cameras;
  return own;
}

void Options::validate() const {
  if (aiding.wheel && trajectories.empty() && scenario != Scenario::kCarts)
    throw InputError("wheels need robots that drive where they look; choose the scenario carts");
  require_within("the number of robots", robot_count(), 1, 10000);
  if (!trajectories.empty() && std::cmp_not_equal(robot_count(), trajectories.size())) {
    throw InputError(fmt::format("{} robots are asked for, but the number of trajectories is {}; give one file a robot",
                                 robot_count(), trajectories.size()));
  }
  if (duration_s) require_within("the duration in seconds", *duration_s, kMinDurationS, kMaxDurationS);
  require_within("the start in seconds", start_s, 0, kMaxDurationS);
  require_within("the rest in seconds", rest_s, 0, kMaxDurationS);
  require_within("the IMU rate in Hz", imu_rate_hz, 50, 10000);
  require_within("the camera rate in Hz", frame_rate_hz(), 1, imu_rate_hz);
  require_within("the gyro noise density", imu.gyro_density, 1e-12, 1);
  require_within("the gyro random walk", imu.gyro_walk, 1e-12, 1);
  require_within("the accelerometer noise density", imu.accel_density, 1e-12, 1);
  require_within("the accelerometer random walk", imu.accel_walk, 1e-12, 1);
  require_within("the sigma of the first gyro bias", gyro_bias_sigma, 0, 1);
  require_within("the sigma of the first accelerometer bias", accel_bias_sigma, 0, 10);
  require_within("the number of cameras", cameras, 1, 2);
  require_within("the number of features", features, 1, 5000);
  require_within("the pixel noise", sigma_px, 0, 20);
  require_within("the share of wrong landmark ids", wrong_id_share, 0, 1);
  if (poster_width_m) require_within("the poster's width in metres", *poster_width_m, 0.1, 4);
  require_within("the start of the blindness in seconds", blind_at_s, 0, kMaxDurationS);
  require_within("the length of the blindness in seconds", blind_for_s, 0, kMaxDurationS);
  require_within("the start of the hardship in seconds", hardship_at_s, 0, kMaxDurationS);
  // In a smaller world the rig, which keeps its size, would reach into the furniture.
  require_within("the scale of the world", world_scale, 0.25, 100);
  require_within("the scale of the room", room_scale, 1, 100);
  require_within("the sigma of the IMU's scale errors", imu_scale_sigma, 0, 0.05);
  require_within("the factor on the stated IMU noise", stated_noise_factor, 1e-4, 1e4);
  require_within("the share of outlier tracks", outlier_share, 0, 1);
  require_within("the time offset in seconds", time_offset_s, -0.2, 0.2);
  // A frame is read before the next begins, and while the IMU runs.
  const double longest_readout_s = std::min(0.1, 1 / for_robot(robot_count() > 1 ? 1 : 0).frame_rate_hz());
  require_within("the readout time in seconds", readout_s, -longest_readout_s, longest_readout_s);
  if (images && outlier_share > 0) throw InputError("only tracks can be outliers; ask for outliers or for images");
  const auto is_among = [this](std::initializer_list<Hardship> some) { return std::ranges::count(some, hardship) > 0; };
  if (images && is_among({Hardship::kBump, Hardship::kZoom, Hardship::kFifthSlides, Hardship::kHalfSlides})) {
    throw InputError("that hardship changes tracks; ask for it or for images");
  }
  if (!trajectories.empty() &&
      is_among({Hardship::kGentle, Hardship::kGyroClips, Hardship::kAccelClips, Hardship::kCreep, Hardship::kTrot})) {
    throw InputError("that hardship has a motion of its own; ask for it or give trajectories");
  }
  if (images && wrong_id_share > 0) throw InputError("images carry no landmark ids; ask for wrong ids or for images");
}

}  // namespace covey::sim
