#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "covey/pose.h"
#include "covey/verdict.h"

namespace covey {

/// A known first state, in a z-up world. What is left out starts at zero, with a wide uncertainty.
struct InitialState {
  int64_t t_ns = 0;  ///< On the IMU's clock.
  Pose T_world_imu;
  std::optional<Eigen::Vector3d> velocity;  ///< In the world, m/s.
  std::optional<Eigen::Vector3d> gyro_bias;
  std::optional<Eigen::Vector3d> accel_bias;
};

enum class Status : uint8_t {
  kStarting,  ///< No pose: before the first start, or after the robot was lost.
  kTracking,
  kResting,   ///< The camera stays in place.
  kCoasting,  ///< On the IMU alone: the camera shows nothing, or nothing that agrees. The covariance grows.
};

/// `starting`, `tracking`, `resting` or `coasting`.
[[nodiscard]] constexpr const char* name_of(Status status) {
  if (status == Status::kStarting) return "starting";
  if (status == Status::kResting) return "resting";
  return status == Status::kTracking ? "tracking" : "coasting";
}

/// A world in which the robot has given estimates has become part of another, or such a merge has proved false.
struct WorldChange {
  std::string from;
  std::string to;
  Pose T_to_from;  ///< A yaw and a shift.
  PoseCovariance covariance = PoseCovariance::Zero();
  /// The stamps of the estimates that it applies to. That is all of them, unless a robot that has started more than
  /// once undoes a merge.
  int64_t first_ns = INT64_MIN;
  int64_t last_ns = INT64_MAX;

  /// Moves a pose of `from`, and its covariance, into `to`.
  void carry(Pose& pose, PoseCovariance& pose_covariance) const;
};

struct Estimate;

/// Where one stretch of a robot's path, from a start to the next, lies in its world, by the ties as they are known now.
/// Ties are refined all the time, so the newest placement puts a whole path into one frame best.
struct Placement {
  int64_t first_ns = INT64_MIN;  ///< The stamps of the stretch's estimates.
  int64_t last_ns = INT64_MAX;
  std::string world;
  Pose T_world_home;  ///< A yaw and a shift.
  PoseCovariance covariance = PoseCovariance::Zero();

  [[nodiscard]] bool holds(int64_t t_ns) const { return t_ns >= first_ns && t_ns <= last_ns; }
  /// Gives an estimate of this stretch, as the robot gave it, its world, pose, velocity and covariance anew.
  void place(Estimate& estimate) const;
};

/// The name of the user's own frame, which surveyed positions and radios are given in.
inline constexpr const char* kSiteWorld = "site";

/// Where a robot is on the earth.
struct EarthPose {
  Pose T_ecef_imu;                                       ///< In the earth-centred frame of WGS 84.
  Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();  ///< Of the position, in east, north and up.
  double heading_sigma_rad = 0;
};

/// The state at one frame, as estimated at that frame.
struct Estimate {
  int64_t t_ns = 0;  ///< On the IMU's clock.
  Pose T_world_imu;
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();  ///< In the world, m/s.
  PoseCovariance covariance = PoseCovariance::Zero();
  std::vector<std::string> helped_by;  ///< The robots whose landmarks were fused at this frame.
  /// The same pose in a z-up frame of the robot's own, in which it drifts but never jumps: ROS's `odom`.
  Pose T_odom_imu = {};
  std::string world = {};  ///< The name of the frame of `T_world_imu`. Poses of one world can be compared.
  Status status = Status::kTracking;
  std::vector<WorldChange> world_changes = {};  ///< Since the last estimate. They apply to all earlier ones.
  /// Of the velocity along the IMU's axes, `T_world_imu.rotation' * velocity`, which drift does not affect.
  Eigen::Matrix3d own_velocity_covariance = Eigen::Matrix3d::Zero();
  /// The worlds that the robot's own had been merged with, and has parted from since the last estimate.
  std::vector<std::string> parted_from = {};
  /// The same pose in the robot's home: the frame that it last started in, and never leaves.
  Pose T_home_imu = {};
  PoseCovariance home_covariance = PoseCovariance::Zero();
  std::vector<Placement> placements = {};  ///< Of all stretches so far. Empty unless there are `world_changes`.
  /// The robot was given a map, and has not found itself in one. `world` is then no map's frame.
  bool awaits_map = false;
  int64_t frame_stamp_ns = 0;           ///< Of the last frame that it has used, on the camera's clock.
  std::optional<EarthPose> earth = {};  ///< Once the GNSS of this robot, a peer or a map has placed it.
  /// What the IMU reads too much, once `Calibration::imu_intrinsics` are undone. In rad/s and m/s^2.
  Eigen::Vector3d gyro_bias = Eigen::Vector3d::Zero();
  Eigen::Vector3d accel_bias = Eigen::Vector3d::Zero();
  Eigen::Vector3d turn_rate = Eigen::Vector3d::Zero();  ///< The gyro's reading less its bias, in the IMU's frame. rad/s
};

/// Where the IMU is at an instant that need not be a frame's. The members are those of an Estimate.
struct InstantPose {
  Pose T_world_imu;
  Pose T_odom_imu;
  std::string world;
};

/// How many samples of one sensor a robot was given, and how many have counted.
struct SensorUse {
  int64_t samples = 0;
  int64_t used = 0;
};

/// What a robot has done so far.
struct RobotSummary {
  int64_t frames = 0;
  int64_t poses = 0;
  int64_t common_feature_frames = 0;  ///< Frames at which landmarks of another robot were fused.
  int64_t bytes_sent = 0;
  int64_t messages_rejected = 0;  ///< Malformed, or of another protocol version.
  int64_t samples_dropped = 0;    ///< IMU samples and frames whose stamp did not advance.
  int64_t resets = 0;
  std::string world;  ///< The name of the frame that the estimates are in.
  Status status = Status::kStarting;
  int64_t coasting_frames = 0;
  int64_t imu_gaps = 0;
  double imu_filled_s = 0;          ///< The length of the stretches that a logger had filled with a straight line.
  int64_t failed_updates = 0;       ///< Updates that broke down numerically, and were left out.
  int64_t contradicted_frames = 0;  ///< Frames at which most tracks disagreed with the estimate.
  double pixel_sigma_px = 0;        ///< The noise of the tracks, as learned so far.
  /// Empty while all is well. Otherwise it says why the estimates are missing or should not be trusted, with the likely
  /// cause, in whole sentences.
  std::string trouble = {};
  int64_t partings = 0;                          ///< The times that a merge of worlds proved false, and was undone.
  std::vector<std::string> left_out = {};        ///< The peers that keep contradicting the rest, and are not fused.
  std::vector<std::string> outdated_peers = {};  ///< Those of an earlier release, which cannot read this robot.
  int64_t maps = 0;                              ///< The saved maps that it was given.
  /// From its first pose until it joined a map's frame. Nothing if it has not, or if that merge has proved false.
  std::optional<double> localized_s = {};
  std::vector<Placement> placements = {};  ///< Of each stretch of its path, oldest first.
  int64_t messages_dropped = 0;            ///< Its own, which nobody took in time.
  Verdict verdict = Verdict::kNotStarted;  ///< `trouble` says why, unless it is sound or has recovered.
  std::vector<Incident> incidents = {};    ///< One for each kind of fault so far, which is never forgotten.
  /// What `trouble` would say if the robot's resets were no fault, as when the caller's clock has jumped.
  std::string trouble_besides_resets = {};
  SensorUse gnss = {};
  SensorUse ranges = {};
  SensorUse positions = {};
};

/// What a robot made of one image.
struct TrackedView {
  enum class Use : uint8_t {
    kTrack,
    kLandmark,  ///< It is in the filter's state.
    kCommon,    ///< Another robot, or a map, has seen it too.
  };
  struct Point {
    float u = 0;  ///< Raw pixel.
    float v = 0;
    Use use = Use::kTrack;
  };

  int64_t t_ns = 0;  ///< The frame's stamp.
  std::vector<Point> points;
};

}  // namespace covey
