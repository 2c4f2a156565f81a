#pragma once

#include "bags/messages.h"
#include "recording/aiding_values.h"

namespace covey {

// Samples from ROS's messages, recorded or live. Each gives nothing for a message that holds none.

/// Follows one topic of wheel odometry.
class WheelReader {
 public:
  [[nodiscard]] std::optional<WheelSample> read(const bag::MotionMessage& message);

 private:
  std::optional<bag::MotionMessage> last_;
  bool pose_moves_ = false;
};

/// Whether a message may be wheel odometry, which knows nothing of height, roll, pitch or sliding.
[[nodiscard]] bool is_planar(const bag::MotionMessage& message);

[[nodiscard]] std::optional<GnssSample> fix_of(const bag::FixMessage& message, FixMaker& maker);
[[nodiscard]] std::optional<RangeSample> range_of(const bag::RangeMessage& message);

/// The message is of the frame that the IMU has this pose in. A point, and a pose whose heading has no variance stated,
/// give no heading.
[[nodiscard]] std::optional<PositionSample> position_of(const bag::PoseMessage& message, const Pose& T_body_imu);

}  // namespace covey
