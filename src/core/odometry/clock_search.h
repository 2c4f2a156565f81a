#pragma once

#include <deque>

#include "odometry/driver.h"
#include "start/offset_search.h"

namespace covey {

/// Searches for a large offset between the camera's clock and the IMU's, and keeps the last seconds' frames meanwhile.
/// All that was made of them is wrong once an offset is found, so the robot then goes over them again.
class ClockSearch {
 public:
  /// A frame's tracks, and the state before them if the filter was running and knew its scale.
  struct Checkpoint {
    Frame frame;
    std::optional<ImuState> state;
  };

  ClockSearch(double given_s, bool searches) : search_(given_s), given_s_(given_s), searches_(searches) {}

  void add_imu(std::span<const ImuSample> samples);

  /// Takes a frame of instant `t_ns`. Returns the offset if this frame ends the search.
  [[nodiscard]] std::optional<double> add_frame(const Frame& frame, int64_t t_ns, const std::optional<ImuState>& state,
                                                const Mount& mount, const Driver& driver,
                                                const MeasurementQueue& queue);

  [[nodiscard]] bool is_open() const { return searches_ && search_.is_open(); }
  [[nodiscard]] bool reaches(double offset_s) const { return std::abs(offset_s - given_s_) < OffsetSearch::kReachS; }
  [[nodiscard]] const std::deque<Checkpoint>& checkpoints() const { return checkpoints_; }
  /// Call when the checkpoints' states no longer hold.
  void forget_checkpoints() { checkpoints_.clear(); }
  /// The oldest instant whose samples the checkpoints may need.
  [[nodiscard]] int64_t needed_ns(int64_t now_ns) const;

 private:
  OffsetSearch search_;
  double given_s_;
  bool searches_;
  std::deque<Checkpoint> checkpoints_;
};

}  // namespace covey
