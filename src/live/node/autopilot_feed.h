#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "node/mavlink.h"
#include "node/vehicle.h"

namespace covey::live {

/// Makes of a vehicle's states at the IMU's rate the ODOMETRY that an autopilot fuses. Its stamps are the IMU's own.
class AutopilotFeed {
 public:
  static constexpr int64_t kPeriodNs = 25'000'000;
  /// Neither autopilot fuses messages that are so far apart, whether or not it is set to heed their quality.
  static constexpr int64_t kFailurePeriodNs = 1'000'000'000;
  /// PX4 takes a message for as new as its arrival, so one that has waited for longer is not sent.
  static constexpr int64_t kMostAgeNs = 100'000'000;

  static constexpr int8_t kSound = 100;
  static constexpr int8_t kCoasting = 50;
  static constexpr int8_t kDoubtful = 20;
  static constexpr int8_t kFailed = -1;

  void add(int64_t t_ns, const VehicleState& state, int8_t quality);
  /// For an IMU sample at which the robot has no pose.
  void add_failure(int64_t t_ns);
  /// The next state does not follow on from the last.
  void note_jump() { has_jumped_ = last_.has_value(); }

  /// The messages that are due.
  [[nodiscard]] std::vector<MavlinkOdometry> take();

 private:
  void queue(const MavlinkOdometry& odometry);

  std::optional<MavlinkOdometry> last_;  ///< To be queued.
  std::deque<MavlinkOdometry> due_;
  bool has_jumped_ = false;
};

}  // namespace covey::live
