#pragma once

#include <deque>
#include <optional>

#include "covey/estimate.h"
#include "odometry/feature_update.h"
#include "odometry/imu_buffer.h"
#include "odometry/noise_learner.h"
#include "odometry/rest.h"

namespace covey {

/// One robot alone: a sliding-window visual-inertial filter, on a body that it adds to `filter`.
class Odometry {
 public:
  /// Throws InputError for a calibration that cannot work.
  Odometry(Filter& filter, const Calibration& calibration, const OdometryOptions& options);

  /// Throws InputError if `state` is not finite or the filter runs already.
  void start_from(const InitialState& state);

  /// These throw InputError for values that are not finite and for views that do not fit the calibration.
  void add_imu(const ImuSample& sample);
  void add_frame(Frame frame);

  /// Takes the next frame that the IMU has passed through tracking, propagation and update. False if there is none.
  bool step();

  [[nodiscard]] Estimate estimate() const;
  [[nodiscard]] int64_t samples_dropped() const { return samples_dropped_; }

  // The last step, for those who fuse more. All are valid until the next.
  [[nodiscard]] const Filter& filter() const { return filter_; }
  [[nodiscard]] const Body& body() const { return body_; }
  [[nodiscard]] Body& body() { return body_; }
  /// The window's slots, oldest pose first.
  [[nodiscard]] const std::vector<int>& slots() const { return slots_; }
  [[nodiscard]] std::span<const Track> tracks() const { return table_.tracks(); }
  [[nodiscard]] std::span<Track> tracks() { return table_.tracks(); }
  [[nodiscard]] Track* find_track(int64_t id) { return table_.find(id); }
  [[nodiscard]] std::span<const FinishedTrack> finished() const { return features_.finished(); }
  /// The first camera's view, with the tracks that were found in its image.
  [[nodiscard]] const View& view() const { return frame_.views[0]; }
  [[nodiscard]] double sigma_px() const;

 private:
  [[nodiscard]] int64_t imu_time_ns(const Frame& frame) const;
  void propagate_to(int64_t t_ns);
  void track();
  void update();

  OdometryOptions options_;
  NoiseLearner imu_noise_;
  Filter& filter_;
  Body& body_;
  bool started_ = false;
  int64_t samples_dropped_ = 0;

  ImuBuffer imu_;
  std::deque<Frame> waiting_;
  std::optional<int64_t> last_frame_t_ns_;
  Frame frame_;
  std::vector<int> slots_;

  std::optional<Tracker> tracker_;  ///< Made at the first image.
  TrackTable table_;
  RestDetector rest_;
  FeatureUpdate features_;
  Rows rows_;
};

}  // namespace covey
