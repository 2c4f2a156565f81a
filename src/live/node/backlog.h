#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "ros/shot.h"

namespace covey::live {

/// Holds the cameras' shots until the IMU has passed them and the estimator is free, and skips what it is too late for.
class Backlog {
 public:
  /// A frame is skipped when another, more than `max_lag_ns` newer, is ready too.
  Backlog(size_t cameras, int64_t max_lag_ns) : cameras_(cameras), max_lag_ns_(max_lag_ns) {}

  void add(size_t camera, Shot shot);
  /// Forgets the shots that wait.
  void clear();
  /// The time between frames decides how close the shots of two cameras must be to make one.
  void set_period(int64_t period_ns) { period_ns_ = period_ns; }

  /// One shot of each camera: the next frame, if it is not after `reached_ns`. If there is none, at most kMaxShots of
  /// each camera are kept.
  [[nodiscard]] std::optional<std::vector<Shot>> next(int64_t reached_ns);

  /// Frames that the estimator was too late for.
  [[nodiscard]] int64_t skipped() const { return skipped_; }
  /// Shots of the first camera that never became ready: the IMU did not reach them, the other camera had none to go
  /// with them, or the stamps went back.
  [[nodiscard]] int64_t unmatched() const { return unmatched_; }

 private:
  /// Drops shots until each camera's first is of one instant. False if a camera runs out.
  [[nodiscard]] bool align();
  void drop_first(size_t camera);

  std::vector<std::deque<Shot>> cameras_;
  int64_t max_lag_ns_;
  int64_t period_ns_ = 0;
  int64_t skipped_ = 0;
  int64_t unmatched_ = 0;
};

}  // namespace covey::live
