#pragma once

#include "aiding/wheel_buffer.h"
#include "filter/imu_buffer.h"
#include "odometry/fill_detector.h"
#include "odometry/frame_queue.h"
#include "odometry/imu_screen.h"
#include "odometry/noise_meter.h"

namespace covey {

/// The sigmas of what an interval's bad readings add to the turn and to the velocity.
struct ImuErrors {
  double turn_rad = 0;
  double speed_m_s = 0;
};

/// A robot's measurements in the order of time, and what they show by themselves, before any filter has used them.
class MeasurementQueue {
 public:
  explicit MeasurementQueue(const ImuIntrinsics& intrinsics);

  /// These throw InputError for values that are not finite and for views that do not fit `mounts`.
  void add_imu(const ImuSample& sample);
  void add_wheel(const WheelSample& sample) { dropped_ += wheel_.add(sample) ? 0 : 1; }
  void add_frame(Frame frame, const std::vector<Mount>& mounts) { dropped_ += frames_.add(std::move(frame), mounts); }

  /// The stamp of the oldest frame that waits, on the camera's clock.
  [[nodiscard]] std::optional<int64_t> next_frame_ns() const { return frames_.next_ns(); }
  Frame pop_frame() { return frames_.pop(); }

  /// Examines the samples up to a frame's instant, and returns those that are new, as ImuBuffer::news_until does. Later
  /// samples must not count, or the estimate would depend on how late the frame came.
  std::span<const ImuSample> pass_until(int64_t t_ns);

  /// The bad readings among the samples that the last pass_until() returned.
  [[nodiscard]] std::span<const BadReading> new_bad_readings() const { return new_bad_; }
  /// Of the readings that have been passed.
  [[nodiscard]] ImuErrors errors(int64_t from_ns, int64_t to_ns) const;
  /// Forgets what no interval from `t_ns` on needs.
  void forget_before(int64_t t_ns);

  /// The samples, corrected by the IMU's calibration.
  [[nodiscard]] ImuBuffer& imu() { return imu_; }
  [[nodiscard]] const ImuBuffer& imu() const { return imu_; }
  [[nodiscard]] const WheelBuffer& wheel() const { return wheel_; }
  [[nodiscard]] NoiseBounds noise_bounds() const { return meter_.bounds(); }
  [[nodiscard]] const FillDetector& fills() const { return fills_; }
  /// The length of a gap that leaves the readings of an interval as poor as they are; zero for sound ones.
  [[nodiscard]] double gap_s(int64_t from_ns, int64_t to_ns) const;
  /// The samples and frames whose stamp did not advance, and the frames that waited too long.
  [[nodiscard]] int64_t dropped() const { return dropped_; }

 private:
  ImuIntrinsics inverse_intrinsics_;
  std::optional<int64_t> last_sample_ns_;
  ImuScreen screen_;
  std::deque<BadReading> bad_;
  std::vector<BadReading> new_bad_;
  ImuBuffer imu_;
  WheelBuffer wheel_;
  FrameQueue frames_;
  FillDetector fills_;
  ImuNoiseMeter meter_;
  int64_t dropped_ = 0;
};

}  // namespace covey
