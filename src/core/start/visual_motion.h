#pragma once

#include "start/preintegration.h"

namespace covey {

/// A corner in one image of a keyframe, in the axes of the IMU.
struct KeySight {
  int key = 0;
  Vector3d bearing;
  Vector3d baseline;         ///< From the first camera to the one that saw it, in metres.
  double readout_share = 0;  ///< Of its row, as in Mount.
  int64_t track_id = 0;
};
using KeyTrack = std::vector<KeySight>;

/// A point `direction / inverse_range`, from the first keyframe's camera.
struct InversePoint {
  Vector3d direction;
  double inverse_range = 1;

  /// The error is a turn of the direction along two axes, and a change of the inverse range.
  void correct(const Vector3d& error);
};

/// The first camera's motion through some keyframes, from tracks and the gyro, with no knowledge of scale: lengths
/// are in units of the scene's usual range. It is in the frame that the IMU had at the first keyframe.
struct VisualMotion {
  /// Where each error starts. A keyframe's is that of a pose.
  static constexpr int kGyroBias = 0, kScale = 3, kDelays = 4, kFirstKey = 6;
  [[nodiscard]] static int key_col(int key) { return kFirstKey + kPoseSize * key; }

  Vector3d gyro_bias = Vector3d::Zero();
  double scale = 0;  ///< Units a metre. Only a second camera tells it.
  /// What is left of the clocks' offset, and the readout time. The camera turns on while a sight is late by these.
  Vector2d delays_s = Vector2d::Zero();
  std::vector<Pose> keys;  ///< The IMU's rotation, and the camera's position.
  Eigen::MatrixXd covariance;
  double median_parallax = 0;     ///< What no turn explains of the tracks' flow, in sigmas.
  double left_out_share = 0;      ///< Of the tracks, which were taken to lie on something that moves.
  bool has_parallax = true;       ///< Whether the camera has clearly moved.
  Pose largest_turn;              ///< From the first keyframe to another, if the camera only turned.
  double median_miss = 0;         ///< Of the rays, in sigmas.
  std::vector<int64_t> outliers;  ///< The tracks that no fixed point explains, by rising id.
  double cost = 0;
  Preintegration imu;  ///< At nearly this gyro bias.

  [[nodiscard]] bool knows_scale() const { return covariance(kScale, kScale) < scale * scale; }
  void correct(const Eigen::Ref<const Eigen::VectorXd>& error);
};

/// The angle, as a vector, by which a sight misses its point; and its Jacobians.
struct SightMiss {
  Vector3d miss;
  Vector3d d_scale;
  Eigen::Matrix<double, 3, 2> d_delays;
  Eigen::Matrix<double, 3, kPoseSize> d_key;
  Matrix3d d_point;
};
[[nodiscard]] SightMiss miss_of(const VisualMotion& motion, const InversePoint& point, const KeySight& sight);

/// Some keyframes' measurements.
struct KeyData {
  std::span<const KeyTrack> tracks;
  double sigma_rad;
  std::span<const int64_t> stamps_ns;
  ImuBuffer& imu;
  ImuNoise noise;
  double readout_s = 0;  ///< As calibrated.
};

/// A robust bundle adjustment, from a guess of the gyro's bias alone. Nothing if it breaks down.
[[nodiscard]] std::optional<VisualMotion> fit_visual_motion(const KeyData& data, const Vector3d& gyro_bias);

/// What is known of a consumer IMU's biases when it is switched on.
inline constexpr double kGyroBiasSigma = 0.06;
inline constexpr double kAccelBiasSigma = 0.15;

}  // namespace covey
