#pragma once

#include <span>
#include <vector>

#include "covey/pose.h"
#include "geometry/camera.h"
#include "geometry/triangulation.h"

namespace covey {

/// Errors of a pose are (dp, dtheta) in its parent frame: `p_true = p + dp`, `R_true = Exp(dtheta) R`.
inline constexpr int kPoseSize = 6;
/// The error of T_imu_cam, then that of the camera's parameters.
inline constexpr int kMountSize = kPoseSize + 8;
inline constexpr int kNoSlot = -1;

/// A camera and where it sits on the robot.
struct Mount {
  Camera camera;
  Pose T_imu_cam;
  double readout_s = 0;  ///< Of a rolling shutter.

  /// How long after the frame's stamp a row is exposed, as a share of the readout time.
  [[nodiscard]] double readout_share(double row) const { return (row + 0.5) / camera.height - 0.5; }
};

/// The IMU's pose at one frame, and the motion that a rolling shutter sees, along the IMU's axes.
struct Clone {
  Pose T_world_imu;
  Vector3d velocity = Vector3d::Zero();
  Vector3d turn_rate = Vector3d::Zero();
  /// A gait bends a frame's rows by these, in step with the bounce that tells the scale.
  Vector3d acceleration = Vector3d::Zero();
  Vector3d turn_acceleration = Vector3d::Zero();

  [[nodiscard]] Vector3d velocity_after(double delay_s) const { return velocity + delay_s * acceleration; }
  [[nodiscard]] Vector3d turn_rate_after(double delay_s) const { return turn_rate + delay_s * turn_acceleration; }
  [[nodiscard]] Pose pose_after(double delay_s) const {
    if (delay_s == 0) return T_world_imu;
    return T_world_imu * Pose{exp_so3(delay_s * turn_rate_after(delay_s / 2)), delay_s * velocity_after(delay_s / 2)};
  }
};

/// A feature in one image of a window.
struct Observation {
  int16_t slot = 0;
  int16_t camera = 0;
  float u = 0;  ///< Raw pixel.
  float v = 0;
};

/// All that predicts a pixel: a robot's cameras and its recent poses. Its errors are contiguous: the mounts, the
/// readout times if they are refined, and the clones. What a robot tells its peers has the same layout.
struct Window {
  std::vector<Mount> mounts;
  std::vector<Clone> clones;  ///< By slot, not by age: a new pose takes the slot of one that has left.
  bool refines_readout = false;

  [[nodiscard]] int cameras() const { return static_cast<int>(mounts.size()); }
  [[nodiscard]] static int mount_col(int camera) { return kMountSize * camera; }
  [[nodiscard]] int readout_col(int camera) const { return mount_col(cameras()) + camera; }
  [[nodiscard]] int clone_col(int slot) const {
    return readout_col(refines_readout ? cameras() : 0) + kPoseSize * slot;
  }
  [[nodiscard]] int size() const { return clone_col(static_cast<int>(clones.size())); }
  [[nodiscard]] Pose T_world_cam(int slot, int camera) const {
    return clones[slot].T_world_imu * mounts[camera].T_imu_cam;
  }

  /// The line of sight of an observation with this bearing in its camera, at the instant when its row was exposed.
  [[nodiscard]] Ray ray(const Observation& observation, const Vector3d& bearing) const {
    const Mount& mount = mounts[observation.camera];
    const Clone& clone = clones[observation.slot];
    const double delay_s = mount.readout_s * mount.readout_share(observation.v);
    const Vector3d origin = mount.T_imu_cam.translation;
    const Vector3d direction = mount.T_imu_cam.rotation * bearing;
    const Vector3d turn = delay_s * clone.turn_rate_after(delay_s / 2);
    return {clone.T_world_imu * (origin + delay_s * clone.velocity_after(delay_s / 2) + turn.cross(origin)),
            clone.T_world_imu.rotation * (direction + turn.cross(direction)).normalized()};
  }
};

/// The observation's line of sight; nothing for a pixel that the lens cannot have seen.
[[nodiscard]] inline std::optional<Ray> ray_of(const Window& window, const Observation& observation) {
  const auto bearing = window.mounts[observation.camera].camera.bearing({observation.u, observation.v});
  return bearing ? std::optional(window.ray(observation, *bearing)) : std::nullopt;
}

inline void append_rays(const Window& window, std::span<const Observation> observations, std::vector<Ray>& rays) {
  for (const Observation& observation : observations) {
    if (const auto ray = ray_of(window, observation)) rays.push_back(*ray);
  }
}

}  // namespace covey
