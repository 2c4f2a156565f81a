#include "aiding/wheel_rows.h"

namespace covey {

WheelPrediction predict_wheels(const Navigation& now, const WheelModel& model, const PastMotion& motion) {
  using M = WheelModel;
  const Matrix3d R_axle_imu = model.T_imu_axle.rotation.transpose();
  const Vector3d& lever = model.T_imu_axle.translation;
  const Vector3d turn_rate = motion.turn_reading - now.gyro_bias;
  const Vector3d velocity = motion.velocity(now) + turn_rate.cross(lever);
  const double speed = R_axle_imu.row(0) * velocity;

  Eigen::Matrix<double, 4, 3> by_velocity;
  by_velocity << model.speed_scale * R_axle_imu.row(0), R_axle_imu.bottomRows<2>(), model.yaw_per_m * R_axle_imu.row(0);
  Eigen::Matrix<double, 4, 3> by_turn = Eigen::Matrix<double, 4, 3>::Zero();
  by_turn.row(3) = model.yaw_scale * R_axle_imu.row(2);

  WheelPrediction prediction{by_velocity * velocity + by_turn * turn_rate, {}, {}};
  prediction.by_navigation.setZero();
  prediction.by_navigation.middleCols<6>(Navigation::kRotation) =
      (by_velocity * motion.R_then_now).eval().lazyProduct(own_velocity_jacobian(now));
  prediction.by_navigation.middleCols<3>(Navigation::kGyroBias) = by_velocity * skew(lever) - by_turn;

  const Vector3d velocity_rate =
      motion.acceleration - motion.turn_rate.cross(motion.velocity(now)) + motion.turn_acceleration.cross(lever);
  prediction.by_model.setZero();
  prediction.by_model.leftCols<3>() = by_velocity * skew(motion.turn_rate);
  prediction.by_model.middleCols<3>(3) = by_velocity * skew(velocity) + by_turn * skew(motion.turn_rate);
  prediction.by_model(0, M::kSpeedScale) = model.speed_scale * speed;
  prediction.by_model(3, M::kYawPerM) = speed;
  prediction.by_model(3, M::kYawScale) = R_axle_imu.row(2) * motion.turn_rate;
  prediction.by_model.col(M::kDelay) = -by_velocity * velocity_rate - by_turn * motion.turn_acceleration;
  // Only the readings are late. The axle does not slide at any time.
  prediction.by_model.block<2, 1>(1, M::kDelay).setZero();
  return prediction;
}

}  // namespace covey
