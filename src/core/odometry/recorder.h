#pragma once

#include <utility>

#include "covey/keyframe.h"
#include "odometry/measurement_queue.h"
#include "vision/pyramid.h"

namespace covey {

/// Gathers a robot's measurements into keyframes. They are evenly spaced, whatever the filter's window keeps.
class Recorder {
 public:
  /// Takes the samples that the queue has just passed.
  void add_imu(std::span<const ImuSample> samples);

  void add_change(const SensorChange& change) { next_.changes.push_back(change); }

  [[nodiscard]] bool has_had(int64_t stamp_ns) const { return stamp_ns <= last_stamp_ns_; }
  /// Takes each frame once. `belief` has the calibration, the noise and the guess. `pyramid` is that of its image, if
  /// it has one, and `t_ns` is its instant on the IMU's clock.
  void add_frame(const Frame& frame, int64_t t_ns, const MeasurementQueue& queue, const Pyramid* pyramid,
                 Keyframe belief);

  /// Makes a keyframe of the last frame, unless it is one.
  void flush();
  [[nodiscard]] std::vector<Keyframe> take() { return std::exchange(finished_, {}); }

 private:
  [[nodiscard]] bool is_due(const Keyframe& frame) const;
  void add_errors(int64_t t_ns, const MeasurementQueue& queue);
  void look(const Pyramid& pyramid);

  Keyframe next_;  ///< As it would be if it ended at the last frame.
  std::vector<ImuSample> imu_;
  std::optional<int64_t> frame_ns_;
  int64_t last_stamp_ns_ = INT64_MIN;
  std::optional<int64_t> keyframe_stamp_ns_;
  std::vector<TrackPoint> keyframe_tracks_;
  bool keyframe_has_pose_ = false;
  std::vector<Keyframe> finished_;
};

}  // namespace covey
