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

/// A camera and where it sits on the robot.
struct Mount {
  Camera camera;
  Pose T_imu_cam;
};

/// The IMU's pose at one frame.
struct Clone {
  Pose T_world_imu;
  Vector3d first_position = Vector3d::Zero();  ///< Before any update: where Jacobians are taken.
};

/// All that predicts a pixel: a robot's cameras and its recent poses. Its errors are contiguous, mounts first, and
/// have the same layout in a robot's own state and in what it tells its peers.
struct Window {
  std::vector<Mount> mounts;
  std::vector<Clone> clones;  ///< By slot, not by age: a new pose takes the slot of one that has left.

  [[nodiscard]] static int mount_col(int camera) { return kMountSize * camera; }
  [[nodiscard]] int clone_col(int slot) const { return mount_col(static_cast<int>(mounts.size())) + kPoseSize * slot; }
  [[nodiscard]] int size() const { return clone_col(static_cast<int>(clones.size())); }
  [[nodiscard]] Pose T_world_cam(int slot, int camera) const {
    return clones[slot].T_world_imu * mounts[camera].T_imu_cam;
  }
};

/// A feature in one image of a window.
struct Observation {
  int16_t slot = 0;
  int16_t camera = 0;
  float u = 0;  ///< Raw pixel.
  float v = 0;
};

/// The observation's line of sight; nothing for a pixel that the lens cannot have seen.
[[nodiscard]] inline std::optional<Ray> ray_of(const Window& window, const Observation& observation) {
  const auto bearing = window.mounts[observation.camera].camera.bearing({observation.u, observation.v});
  if (!bearing) return std::nullopt;
  const Pose T_world_cam = window.T_world_cam(observation.slot, observation.camera);
  return Ray{T_world_cam.translation, T_world_cam.rotation * *bearing};
}

inline void append_rays(const Window& window, std::span<const Observation> observations, std::vector<Ray>& rays) {
  for (const Observation& observation : observations) {
    if (const auto ray = ray_of(window, observation)) rays.push_back(*ray);
  }
}

}  // namespace covey
