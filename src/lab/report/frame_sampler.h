#pragma once

#include <functional>
#include <map>

#include "report/run.h"

namespace covey::report {

/// Picks a few frames of one robot for the report: one from each stretch of the run, and there the first that shows
/// landmarks in common with others, if one comes soon.
class FrameSampler {
 public:
  /// The robot is to be given the frames from `first_ns` to `last_ns`.
  FrameSampler(const CameraCalibration& camera, int64_t first_ns, int64_t last_ns, size_t count);

  /// Call with each frame, before the robot takes it.
  void add_frame(const Frame& frame);
  /// Call after that. `last_view` is called only now and then.
  void add_view(const std::function<TrackedView()>& last_view);

  [[nodiscard]] std::vector<CameraFrame> take() { return std::move(chosen_); }

 private:
  int width_;
  int height_;
  int64_t stretch_ns_;
  int64_t due_ns_;
  size_t count_;
  size_t done_ = 0;  ///< The stretches whose choice is final.
  int tries_ = 0;
  std::map<int64_t, Image> held_;  ///< By stamp, until the robot has tracked one of them. It may skip some.
  std::vector<CameraFrame> chosen_;
};

}  // namespace covey::report
