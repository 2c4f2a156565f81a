#pragma once

#include <optional>

#include "covey/estimate.h"
#include "odometry/clock_search.h"
#include "odometry/diagnosis.h"
#include "odometry/driver.h"
#include "odometry/fault_search.h"
#include "odometry/frame_skip.h"
#include "odometry/front_end.h"
#include "odometry/initializer.h"
#include "odometry/predictor.h"
#include "odometry/recorder.h"
#include "odometry/restart_place.h"

namespace covey {

/// One robot alone: a sliding-window visual-inertial filter, on a state that it adds to `filter`. When it is lost it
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
  void add_wheel(const WheelSample& sample);
  void add_frame(Frame frame) { queue_.add_frame(std::move(frame), state_.window.mounts); }

  /// Takes the frames that the IMU has passed through tracking, propagation and update, up to the first that gets a
  /// pose. False if none does.
  bool step();
  /// Whether that frame was not worth tracking. It has an estimate, but all else is still as of the one before.
  [[nodiscard]] bool has_skipped() const { return skip_.last().has_value(); }

  /// Call after changing the filter from outside. False, and the robot starts again, if its state is no longer viable.
  bool confirm();
  /// Call when such a change has failed.
  void count_failed_update() { diagnosis_.add_failed_update(); }
  /// If the robot is lost, it starts again where it last was in this world, and not in its present frame.
  void restart_in(const Pose& T_world_present) { restart_.set_world(T_world_present); }

  /// Call before the start. The keyframes lack the names of their frames, and their place in a world.
  void record();
  /// Null unless it records.
  [[nodiscard]] Recorder* recorder() { return recorder_ ? &*recorder_ : nullptr; }

  [[nodiscard]] Estimate estimate() const;
  /// The estimate at the newest IMU sample, if there is one to trust.
  [[nodiscard]] std::optional<Estimate> latest();
  /// A state of the last `Predictor::kKeptNs`, in any z-up frame, at a later instant that the IMU has reached.
  [[nodiscard]] Navigation propagated(const Navigation& state, int64_t to_ns) {
    return predictor_.propagated(state, state_.imu_axes, queue_.imu(), to_ns);
  }
  [[nodiscard]] Status status() const { return has_pose() ? driver_.health().status() : Status::kStarting; }
  /// The given calibration, with what has been learned since.
  [[nodiscard]] Calibration calibration() const;
  [[nodiscard]] int64_t samples_dropped() const { return queue_.dropped(); }
  [[nodiscard]] int64_t resets() const { return diagnosis_.resets(); }
  /// Fills in all of a summary that is about this robot alone, but for its counts of frames and poses.
  void summarize(RobotSummary& summary) const;

  // The last step, for those who fuse more. All are valid until the next.
  [[nodiscard]] const Filter& filter() const { return filter_; }
  [[nodiscard]] const RobotState& state() const { return state_; }
  [[nodiscard]] RobotState& state() { return state_; }
  /// The pose as propagated from the last one that was given, before the update.
  [[nodiscard]] Pose propagated_pose() const { return T_given_revised_ * driver_.propagated_pose(); }
  /// The first camera at the newest frame.
  [[nodiscard]] Pose T_world_cam() const { return state_.window.T_world_cam(slots().back(), 0); }
  /// The window's slots, oldest pose first.
  [[nodiscard]] const std::vector<int>& slots() const { return driver_.keyframes().slots(); }
  /// Whether the window has moved on. It does not at a frame that adds nothing to the last keyframe.
  [[nodiscard]] bool has_new_keyframe() const { return driver_.keyframes().has_new_keyframe(); }
  [[nodiscard]] std::span<const Track> tracks() const { return driver_.table().tracks(); }
  [[nodiscard]] std::span<Track> tracks() { return driver_.table().tracks(); }
  [[nodiscard]] Track* find_track(int64_t id) { return driver_.table().find(id); }
  /// Whether the track is a SLAM feature whose position in the world is known.
  [[nodiscard]] bool holds(const Track& track) const {
    return track.landmark != kNoSlot && !state_.landmark(track.landmark).is_anchored();
  }
  [[nodiscard]] std::span<const FinishedTrack> finished() const { return driver_.features().finished(); }
  [[nodiscard]] const UpdatePace& pace() const { return driver_.features().pace(); }
  /// The stamp of the last frame, on the camera's clock.
  [[nodiscard]] int64_t frame_stamp_ns() const { return frame_.t_ns; }
  /// The same on the IMU's clock, for a frame that got no pose too.
  [[nodiscard]] std::optional<int64_t> frame_ns() const {
    if (const auto& skipped = skip_.last()) return skipped->state.navigation.t_ns;
    return frame_ns_ == INT64_MIN ? std::nullopt : std::optional(frame_ns_);
  }
  /// The first camera's view, with the tracks that were found in its image.
  [[nodiscard]] const View& view() const { return frame_.views[0]; }
  /// Of that view's image; null if it has none.
  [[nodiscard]] const Pyramid* pyramid() const { return view().image.bytes().empty() ? nullptr : front_end_.pyramid(); }
  /// Whether the filter's scale is a guess, whose error only the estimates state, or its start is yet to be revised.
  /// Nothing else may then be fused with it.
  [[nodiscard]] bool is_provisional() const { return driver_.guesses_scale() || initializer_.is_provisional(); }
  /// Whether it has cause to think that it may be wrong. It must then lend nothing to peers or maps.
  [[nodiscard]] bool is_in_doubt() const;
  [[nodiscard]] double sigma_px() const { return driver_.sigma_px(); }
  /// The median range of what the robot has seen lately, if it has measured any.
  [[nodiscard]] std::optional<double> usual_range_m() const { return driver_.usual_range_m(); }

 private:
  enum class Phase : uint8_t { kIdle, kStarting, kRunning };

  [[nodiscard]] Calibration calibration_without_masks() const;
  [[nodiscard]] bool has_pose() const { return phase_ == Phase::kRunning && !slots().empty() && again_.empty(); }
  void require_idle() const;
  [[nodiscard]] Estimate estimate_of(const ImuState& state, Status status, int64_t frame_stamp_ns) const;
  [[nodiscard]] Conditions conditions() const {
    return {queue_.noise_bounds(), front_end_.sigma_px(), skip_.follows_one()};
  }
  /// The IMU's turn since the last frame that was tracked.
  [[nodiscard]] Matrix3d turn_until(int64_t t_ns);
  /// How far the view must have moved with that turn; zero without a pose.
  [[nodiscard]] double flow_rad(const Matrix3d& R_before_now, int64_t t_ns) const;
  /// Gives a frame its pose by the IMU alone. False if it has to be tracked.
  bool skip(const Frame& frame, int64_t t_ns, const Matrix3d& R_before_now);
  /// Finds the tracks of frame_. False if that reveals an offset of the clocks, and the last frames are to be done
  /// again.
  bool track(int64_t t_ns, const Matrix3d& R_before_now);
  /// Takes another offset of the clocks, and has the last frames done again. False if it is too near the present one.
  bool go_back_with(double offset_s);
  /// Each returns whether the frame got a pose.
  bool try_to_start(int64_t t_ns, bool is_new);
  bool run(int64_t t_ns);
  [[nodiscard]] bool can_find_faults() const;
  [[nodiscard]] Initializer::Parts parts() { return {blank_state_, driver_, queue_}; }
  void give_way_to(Rival& rival);
  /// Lets a rival take over if it has found a fault. False if none has.
  bool mend(bool is_failing);
  void update();
  void diagnose();
  void record_frame(const Frame& frame, int64_t t_ns, bool has_new_pose);
  [[nodiscard]] std::optional<Loss> find_loss() const;
  void give_up(Loss loss);
  void reset();

  OdometryOptions options_;
  Calibration given_;  ///< Its masks are the front end's.
  Filter& filter_;
  RobotState& state_;
  RobotState blank_state_;  ///< With the given calibration, and the offset of the clocks if that was found.
  Phase phase_ = Phase::kIdle;

  Frame frame_;
  int64_t frame_ns_ = INT64_MIN;  ///< Of the last frame that was tracked, on the IMU's clock.
  int64_t pose_ns_ = INT64_MIN;   ///< Of the last pose that was given.
  Pose T_given_revised_;          ///< How far a rival has moved the state since the last pose was given.

  MeasurementQueue queue_;
  FrameSkip skip_;
  FrontEnd front_end_;
  ClockSearch clock_search_;
  std::deque<Frame> again_;  ///< The frames to go over again, now that the search has found an offset.
  Initializer initializer_;
  RestartPlace restart_;
  Driver driver_;
  FaultSearch fault_search_;
  Diagnosis diagnosis_;
  Predictor predictor_;
  std::optional<Recorder> recorder_;
};

}  // namespace covey
