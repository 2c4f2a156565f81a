#pragma once

#include "aiding/wheels.h"
#include "odometry/health.h"
#include "odometry/imu_step.h"
#include "odometry/rest.h"
#include "odometry/ride.h"
#include "odometry/steady_start.h"
#include "start/inertial_fit.h"

namespace covey {

/// What the sensors show of their own noise at a frame.
struct Conditions {
  NoiseBounds imu;
  double least_sigma_px = 1;
  bool follows_skipped = false;  ///< The camera has given another frame since the last.
};

/// Takes a filter from frame to frame: propagation, the window, the tracks and their update. It refers to nothing, so a
/// copy of it and of the filter's state can go over the same frames again.
class Driver {
 public:
  Driver(const ImuNoise& calibrated, const OdometryOptions& options);

  /// Forgets all that it has made of the frames, for a filter that starts again.
  void clear();
  void set_conditions(const Conditions& conditions);

  /// Sets the first state from a fit to the frames up to `now_ns`, whose tracks proved `noise_gain` times as noisy.
  void begin(Filter& filter, RobotState& state, const InertialFit& fit, double noise_gain, int64_t now_ns);

  /// Before a frame, allows for a sudden change of a quantity with this variance.
  void open(Filter& filter, const RobotState& state, Fault fault, double variance);
  void learn_change(Fault fault, double size, int64_t t_ns) { step_.learn_change(fault, size, t_ns); }

  /// Where the gyro's readings are bad, the tracks of `frame` stand in for them. It fuses the wheels too.
  void propagate_to(Filter& filter, RobotState& state, MeasurementQueue& queue, const Frame& frame, int64_t t_ns);
  /// Uses the tracks of the frame that the state was propagated to. False if the update broke down, and was left out.
  bool update(Filter& filter, RobotState& state, const Frame& frame, bool lacks_image);

  /// Puts the present pose at `last_pose`, or else at the origin, and lets it define the world.
  void define_world(Filter& filter, RobotState& state, const std::optional<Pose>& last_pose);

  /// The estimate that a state of this filter stands for.
  [[nodiscard]] Estimate estimate_of(const Navigation& state, const ConstMatrixRef& covariance, Status status) const;

  /// The pose as propagated, before the update.
  [[nodiscard]] const Pose& propagated_pose() const { return propagated_pose_; }
  [[nodiscard]] const Keyframes& keyframes() const { return keyframes_; }
  [[nodiscard]] TrackTable& table() { return table_; }
  [[nodiscard]] const TrackTable& table() const { return table_; }
  [[nodiscard]] const FeatureUpdate& features() const { return features_; }
  [[nodiscard]] const Health& health() const { return health_; }
  [[nodiscard]] const Misfit& misfit() const { return pixel_noise_.misfit(); }
  [[nodiscard]] const Ride& ride() const { return ride_; }
  [[nodiscard]] const Wheels& wheels() const { return wheels_; }
  [[nodiscard]] const NoiseLearner& imu_noise() const { return imu_noise_; }
  /// Whether the filter's scale is a guess, whose error only the estimates state.
  [[nodiscard]] bool guesses_scale() const { return steady_start_ && steady_start_->guesses_scale; }
  [[nodiscard]] double sigma_px() const;
  [[nodiscard]] double least_sigma_px() const { return conditions_.least_sigma_px; }
  /// Of the tracks' measured noise to their stated one.
  [[nodiscard]] double noise_ratio() const { return pixel_noise_.measured_px() / conditions_.least_sigma_px; }
  /// The median range of what the robot has seen lately, if it has measured any.
  [[nodiscard]] std::optional<double> usual_range_m() const;
  /// The range for is_viable. There is none just after bad readings, whose error the next frames' tracks take back.
  [[nodiscard]] double viable_range_m(const RobotState& state) const;

 private:
  OdometryOptions options_;
  Conditions conditions_;
  NoiseLearner imu_noise_;
  PixelNoise pixel_noise_;
  ImuStep step_;
  Pose propagated_pose_;
  std::optional<Vector3d> origin_;  ///< Where the robot began in its world.
  Keyframes keyframes_;
  TrackTable table_;
  RestDetector rest_;
  FeatureUpdate features_;
  Health health_;
  std::optional<SteadyStart> steady_start_;
  Ride ride_;
  Wheels wheels_;
  Rows rows_;
};

/// The covariance of a state's pose, velocity and biases.
[[nodiscard]] inline ConstMatrixRef navigation_covariance(const Filter& filter, const RobotState& state) {
  return filter.covariance().block(state.first_col, state.first_col, Navigation::kSize, Navigation::kSize);
}

}  // namespace covey
