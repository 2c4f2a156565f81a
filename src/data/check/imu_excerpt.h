#pragma once

#include "check/gyro_log.h"
#include "recording/recording.h"

namespace covey::check {

/// The IMU's samples in the part of a recording that is examined, with room on both sides for a shift of the clocks.
struct ImuExcerpt {
  std::vector<ImuSample> samples;
  GyroLog gyro;
  std::vector<std::string> bad_readings;  ///< A sentence for each kind.
};

/// The samples have the calibration's errors of scale and alignment taken out, and garbled values too. Leaves the
/// recording rewound.
[[nodiscard]] ImuExcerpt read_imu(Recording& recording);

/// The white noise that the samples show where they are calm. Motion and vibration make it an upper bound.
struct MeasuredNoise {
  double gyro_density = 0;
  double accel_density = 0;
};

[[nodiscard]] MeasuredNoise measure_noise(std::span<const ImuSample> samples);

/// The IMU's motion since the first of some instants, in the frame that it had then, as if it began at rest and
/// without gravity.
struct InertialState {
  double t_s = 0;
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
};

/// True values are `gyro * reading - gyro_bias`, and `accel * reading`.
struct ImuCorrection {
  Eigen::Matrix3d gyro = Eigen::Matrix3d::Identity();
  Eigen::Matrix3d accel = Eigen::Matrix3d::Identity();
  Eigen::Vector3d gyro_bias = Eigen::Vector3d::Zero();
};

/// The state at each of the increasing `stamps_ns` plus `shift_s`. Beyond the samples, the nearest one holds.
[[nodiscard]] std::vector<InertialState> integrate(std::span<const ImuSample> samples,
                                                   std::span<const int64_t> stamps_ns, double shift_s,
                                                   const ImuCorrection& correction);

/// Whether there are samples all through the span, without a gap.
[[nodiscard]] bool covers(std::span<const ImuSample> samples, int64_t from_ns, int64_t to_ns);

}  // namespace covey::check
