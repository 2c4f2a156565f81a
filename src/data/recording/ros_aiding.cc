#include "recording/ros_aiding.h"

#include <algorithm>

#include "geometry/rotation.h"
#include "recording/frame_tree.h"

namespace covey {

bool is_planar(const bag::MotionMessage& message) {
  const bool is_level =
      !message.pose || (message.pose->quaternion_xyzw[0] == 0 && message.pose->quaternion_xyzw[1] == 0);
  return is_level && message.linear[1] == 0 && message.linear[2] == 0 && message.angular[0] == 0 &&
         message.angular[1] == 0;
}

// ros2_controllers' twist is a mean of its last ten updates, so the steps of a pose are better where there is one.
std::optional<WheelSample> WheelReader::read(const bag::MotionMessage& message) {
  // After a longer silence the mean would hide the motion.
  constexpr double kLongestStepS = 0.5;
  // A pose that steps faster than its twist by this much has been reset.
  constexpr double kResetMPerS = 2;
  const std::optional<bag::MotionMessage> last = std::exchange(last_, message);
  const double dt_s = last ? 1e-9 * static_cast<double>(message.t_ns - last->t_ns) : 0;
  if (last && last->pose && message.pose && is_rigid(*last->pose) && is_rigid(*message.pose) && dt_s > 0 &&
      dt_s < kLongestStepS) {
    const Pose step = pose_of(*last->pose).inverse() * pose_of(*message.pose);
    const Vector3d turn = log_so3(step.rotation);
    const double speed = (exp_so3(-turn / 2) * step.translation).x() / dt_s;
    pose_moves_ = pose_moves_ || speed != 0;
    if (pose_moves_ && (message.linear[0] == 0 || std::abs(speed - message.linear[0]) < kResetMPerS))
      return wheel_sample(last->t_ns + (message.t_ns - last->t_ns) / 2, speed, turn.z() / dt_s);
  }
  return wheel_sample(message.t_ns, message.linear[0], message.angular[2]);
}

std::optional<GnssSample> fix_of(const bag::FixMessage& message, FixMaker& maker) {
  if (message.status < 0) return std::nullopt;
  const auto sigma = [&message](double variance) {
    return message.has_covariance && variance > 0 ? std::sqrt(variance) : 0;
  };
  return maker.make(message.t_ns, {message.latitude_deg, message.longitude_deg, message.height_m},
                    sigma(std::max(message.variances[0], message.variances[1])), sigma(message.variances[2]));
}

std::optional<RangeSample> range_of(const bag::RangeMessage& message) {
  if (message.longest_m > 0 && !(message.range_m < message.longest_m)) return std::nullopt;
  return range_sample(message.t_ns, message.peer, message.range_m);
}

std::optional<PositionSample> position_of(const bag::PoseMessage& message, const Pose& T_body_imu) {
  const bool has_rotation = is_rigid(message);
  const Pose T_site_imu =
      has_rotation ? pose_of(message) * T_body_imu : Pose{Matrix3d::Identity(), Vector3d(message.position.data())};
  std::optional<PositionSample> sample =
      position_sample(message.t_ns, T_site_imu.translation, std::sqrt(std::max(message.position_variance, 0.0)));
  if (sample && has_rotation && message.yaw_variance > 0 && message.yaw_variance < 1)
    sample->heading = heading_of(T_site_imu.rotation, std::sqrt(message.yaw_variance));
  return sample;
}

}  // namespace covey
