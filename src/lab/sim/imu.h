#pragma once

#include <utility>

#include "covey/measurements.h"
#include "sim/options.h"
#include "sim/random.h"
#include "sim/spline.h"

namespace covey::sim {

/// Instantaneous readings, one after the other at the IMU's rate:
///   `gyro = M_g omega + b_g + n_g`, `accel = M_a R^T (a + g z) + b_a + n_a`,
/// with the matrices of `intrinsics`, white noise of `density * sqrt(rate)` and bias steps of `walk / sqrt(rate)`.
class Imu {
 public:
  Imu(const Options& options, int robot, ImuIntrinsics intrinsics)
      : noise_(options.imu),
        intrinsics_(std::move(intrinsics)),
        sqrt_rate_(std::sqrt(options.imu_rate_hz)),
        random_(options.seed, Purpose::kImu, robot),
        bias_random_(options.seed, Purpose::kBias, robot),
        gyro_bias_(options.gyro_bias_sigma * bias_random_.normal3()),
        accel_bias_(options.accel_bias_sigma * bias_random_.normal3()) {}

  /// Moves the biases on by one sample.
  void drift() {
    gyro_bias_ += noise_.gyro_walk / sqrt_rate_ * bias_random_.normal3();
    accel_bias_ += noise_.accel_walk / sqrt_rate_ * bias_random_.normal3();
  }

  ImuSample measure(int64_t t_ns, const Kinematics& truth) {
    const Vector3d force = truth.T_world_imu.rotation.transpose() * (truth.acceleration + kGravity * Vector3d::UnitZ());
    const Vector3d gyro = intrinsics_.gyro * truth.angular_rate;
    const Vector3d accel = intrinsics_.accel * force;
    return {t_ns, gyro + gyro_bias_ + noise_.gyro_density * sqrt_rate_ * random_.normal3(),
            accel + accel_bias_ + noise_.accel_density * sqrt_rate_ * random_.normal3()};
  }

  [[nodiscard]] const Vector3d& gyro_bias() const { return gyro_bias_; }
  [[nodiscard]] const Vector3d& accel_bias() const { return accel_bias_; }

 private:
  ImuNoise noise_;
  ImuIntrinsics intrinsics_;
  double sqrt_rate_;
  Random random_;
  Random bias_random_;
  Vector3d gyro_bias_;
  Vector3d accel_bias_;
};

}  // namespace covey::sim
