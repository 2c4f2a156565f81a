#pragma once

#include <optional>

#include "covey/estimate.h"
#include "odometry/depth_guess.h"
#include "odometry/frame_queue.h"
#include "odometry/front_end.h"
#include "odometry/health.h"
#include "odometry/noise_learner.h"
#include "odometry/predictor.h"
#include "odometry/rest.h"
#include "odometry/starter.h"

namespace covey {

/// One robot alone: a sliding-window visual-inertial filter, on a body that it adds to `filter`. When it is lost it
/// starts again by itself, in a new world that begins where it last believed itself to be.
class Odometry {
 public:
  /// Throws InputError for a calibration that cannot work.
  Odometry(Filter& filter, const Calibration& calibration, const OdometryOptions& options);

  /// Call one of these, once. They throw InputError otherwise, and for a state that is not finite.
  void start();
  void start_from(const InitialState& state);

  /// These throw InputError for values that are not finite and for views that do not fit the calibration.
  void add_imu(const ImuSample& sample);
  void add_frame(Frame frame);

  /// Takes the frames that the IMU has passed through tracking, propagation and update, up to the first that gets a
  /// pose. False if none does.
  bool step();

  /// Call after changing the filter from outside. False, and the robot starts again, if its state is no longer viable.
  bool confirm();

  [[nodiscard]] Estimate estimate() const;
  /// The estimate at the newest IMU sample, if there is one to trust.
  [[nodiscard]] std::optional<Estimate> latest();
  [[nodiscard]] Status status() const { return has_pose() ? health_.status() : Status::kStarting; }
  /// The given calibration, with what has been learned since.
  [[nodiscard]] Calibration calibration() const;
  [[nodiscard]] int64_t samples_dropped() const { return samples_dropped_; }
  [[nodiscard]] int64_t imu_gaps() const { return imu_.gaps(); }
  [[nodiscard]] int64_t resets() const { return resets_; }

  // The last step, for those who fuse more. All are valid until the next.
  [[nodiscard]] const Filter& filter() const { return filter_; }
  [[nodiscard]] const Body& body() const { return body_; }
  [[nodiscard]] Body& body() { return body_; }
  /// The pose as propagated, before the update.
  [[nodiscard]] const Pose& propagated_pose() const { return propagated_pose_; }
  /// The window's slots, oldest pose first.
  [[nodiscard]] const std::vector<int>& slots() const { return slots_; }
  [[nodiscard]] std::span<const Track> tracks() const { return table_.tracks(); }
  [[nodiscard]] std::span<Track> tracks() { return table_.tracks(); }
  [[nodiscard]] Track* find_track(int64_t id) { return table_.find(id); }
  /// Whether the track is a SLAM feature whose range is known.
  [[nodiscard]] bool holds(const Track& track) const {
    return track.landmark != kNoSlot && !body_.landmark(track.landmark).is_guess;
  }
  [[nodiscard]] std::span<const FinishedTrack> finished() const { return features_.finished(); }
  /// The first camera's view, with the tracks that were found in its image.
  [[nodiscard]] const View& view() const { return frame_.views[0]; }
  /// Of that view's image; null if it has none.
  [[nodiscard]] const Pyramid* pyramid() const { return view().image.pixels.empty() ? nullptr : front_end_.pyramid(); }
  [[nodiscard]] double sigma_px() const { return front_end_.sigma_px(); }

 private:
  enum class Phase : uint8_t { kIdle, kStarting, kRunning };

  [[nodiscard]] bool has_pose() const { return phase_ == Phase::kRunning && !slots_.empty(); }
  /// The newest, if there is only one.
  [[nodiscard]] int previous_slot() const { return slots_[slots_.size() > 1 ? slots_.size() - 2 : 0]; }
  void require_idle() const;
  /// Each returns whether the frame got a pose.
  bool try_to_start(int64_t t_ns);
  bool run(int64_t t_ns);
  void propagate_to(int64_t t_ns);
  void update(const Frame& frame);
  void give_up();
  void reset();

  OdometryOptions options_;
  Calibration given_;
  NoiseLearner imu_noise_;
  Filter& filter_;
  Body& body_;
  Body blank_body_;  ///< With the given calibration.
  Phase phase_ = Phase::kIdle;
  int64_t samples_dropped_ = 0;
  int64_t resets_ = 0;

  ImuBuffer imu_;
  FrameQueue waiting_;
  Frame frame_;
  std::vector<int> slots_;
  Pose propagated_pose_;
  std::optional<Pose> last_pose_;  ///< Of the last frame that the robot was not lost at.

  FrontEnd front_end_;
  Starter starter_;
  TrackTable table_;
  RestDetector rest_;
  FeatureUpdate features_;
  DepthGuesser guesser_;
  Health health_;
  Predictor predictor_;
  Rows rows_;
};

}  // namespace covey
