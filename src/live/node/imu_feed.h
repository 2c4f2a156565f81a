#pragma once

#include <optional>
#include <string>
#include <vector>

#include "node/imu_gate.h"
#include "node/stamp_mender.h"
#include "ros/imu_topics.h"

namespace covey::live {

/// Makes of an IMU's readings the samples that a robot takes: with mended stamps, joined if the two sensors come apart,
/// and on the robot's clock.
class ImuFeed {
 public:
  /// The samples to use now.
  [[nodiscard]] std::vector<ImuSample> add(const ImuReading& reading);

  [[nodiscard]] const ImuGate& gate() const { return gate_; }
  /// What has been worked around, as clauses for the user.
  [[nodiscard]] std::vector<std::string> repairs() const;

 private:
  [[nodiscard]] std::vector<ImuSample> join(ImuHalf half, const std::vector<ImuSample>& samples);

  MendedQueue<ImuSample> gyro_;  ///< Or a whole IMU.
  MendedQueue<ImuSample> accel_;
  std::optional<ImuJoiner> joiner_;
  ImuGate gate_;
};

}  // namespace covey::live
