#pragma once

#include <deque>

#include "recording/streams.h"

namespace covey {

enum class ImuHalf { kGyro, kAccel };

/// Joins the samples of a gyro and of an accelerometer, each with its own stamps and rate. The result has the stamps of
/// the faster one, at which the other is interpolated.
class ImuJoiner {
 public:
  ImuJoiner(double gyro_hz, double accel_hz);

  /// Where a sensor's stamps go back, the later arrival is believed.
  void add(ImuHalf half, const ImuSample& sample);
  /// Nothing if it takes another sample first.
  [[nodiscard]] std::optional<ImuSample> next();
  /// The sensor of that sample.
  [[nodiscard]] ImuHalf awaited() const { return leading_.empty() ? leader_ : follower(); }
  /// A clause for the user.
  [[nodiscard]] std::string describe() const;

 private:
  [[nodiscard]] ImuHalf follower() const { return leader_ == ImuHalf::kGyro ? ImuHalf::kAccel : ImuHalf::kGyro; }

  double gyro_hz_;
  double accel_hz_;
  ImuHalf leader_;
  std::deque<ImuSample> leading_;
  std::deque<ImuSample> following_;
};

/// One IMU from a stream with the gyro's values and one with the accelerometer's, as ImuJoiner joins them.
/// Throws InputError.
[[nodiscard]] std::unique_ptr<ImuStream> join_imu(std::string origin, std::unique_ptr<ImuStream> gyro,
                                                  std::unique_ptr<ImuStream> accel);

}  // namespace covey
