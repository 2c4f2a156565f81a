#pragma once

#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <functional>
#include <iostream>

#include "covey/robot.h"
#include "eval/pairs.h"
#include "filter/robot_state.h"
#include "filter/seconds.h"
#include "sim/simulation.h"

namespace covey::testing {

/// One robot that wanders through the simulated room.
inline sim::Options alone(uint64_t seed, double duration_s = 30) {
  sim::Options options;
  options.robots = 1;
  options.duration_s = duration_s;
  options.seed = seed;
  options.imu_rate_hz = 200;
  return options;
}

/// What happens to a simulated robot's data on their way to it. Times are in seconds since the start.
struct Tampering {
  std::function<void(Calibration&)> calibration = {};
  std::function<void(std::vector<ImuSample>&)> imu = {};
  std::function<void(double t_s, Frame&)> frame = {};
  bool from_truth = false;  ///< The robot is given its first state.
  std::function<std::vector<WheelSample>(std::span<const TruthSample>)> wheel = {};
};

/// The error of one estimate, with the truth laid onto the first pose of the estimate's world.
struct PoseError {
  double t_s = 0;
  Eigen::Matrix<double, 6, 1> error;
  PoseCovariance covariance;
  Matrix3d R_world_truth;

  [[nodiscard]] double nees() const { return error.dot(covariance.llt().solve(error)); }
  /// Whether the position lies outside the ellipsoid that should hold it 999 times in 1000.
  [[nodiscard]] bool is_outside() const {
    return !(error.head<3>().dot(covariance.topLeftCorner<3, 3>().llt().solve(error.head<3>())) < 16.27);
  }
};

/// A simulated robot on its own, with the default settings.
struct Solo {
  explicit Solo(const sim::Options& options, const Tampering& tampering = {}) {
    const sim::Simulation simulation(options);
    const std::unique_ptr<Source> source = simulation.source(0);
    const std::vector<TruthSample>& truth = source->info().truth;
    real = simulation.true_calibration(0);
    Calibration stated = source->info().calibration;
    if (tampering.calibration) tampering.calibration(stated);
    std::vector<ImuSample> samples;
    while (const std::optional<ImuSample> sample = source->next_imu()) samples.push_back(*sample);
    if (tampering.imu) tampering.imu(samples);

    Robot robot("solo", stated);
    const TruthSample& first = truth[0];
    if (tampering.from_truth) {
      robot.start_from({first.t_ns, first.T_world_imu, first.velocity, first.gyro_bias, first.accel_bias});
    } else {
      robot.start();
    }
    if (tampering.wheel) {
      for (const WheelSample& sample : tampering.wheel(truth)) robot.add_wheel(sample);
    }
    std::optional<Frame> frame = source->next_frame();
    for (const ImuSample& sample : samples) {
      for (; frame && frame->t_ns <= sample.t_ns; frame = source->next_frame()) {
        if (tampering.frame) tampering.frame(seconds(frame->t_ns - first.t_ns), *frame);
        robot.add_frame(*frame);
      }
      robot.add_imu(sample);
    }
    summary = robot.summary();
    learned = robot.calibration();
    measure(robot.take_estimates(), truth, tampering.from_truth);
  }

  /// The first estimate at or after this time.
  [[nodiscard]] const PoseError& at(double t_s) const {
    return errors.at(std::ranges::lower_bound(errors, t_s, {}, &PoseError::t_s) - errors.begin());
  }

  Calibration real;
  Calibration learned;
  RobotSummary summary;
  std::vector<PoseError> errors;

 private:
  void measure(const std::vector<Estimate>& estimates, const std::vector<TruthSample>& truth, bool from_truth) {
    std::string world;
    Pose T_world_truth;
    for (const Estimate& estimate : estimates) {
      for (const eval::PosePair& pair : eval::pair_with_truth({&estimate, 1}, truth)) {
        if (!from_truth && estimate.world != world) T_world_truth = drift_between(pair.truth, pair.estimate);
        world = estimate.world;
        const Pose pose = T_world_truth * pair.truth;
        PoseError& e = errors.emplace_back();
        e.t_s = seconds(pair.t_ns - truth[0].t_ns);
        e.error << pose.translation - pair.estimate.translation,
            log_so3(pose.rotation * pair.estimate.rotation.transpose());
        e.covariance = estimate.covariance;
        e.R_world_truth = T_world_truth.rotation;
      }
    }
  }
};

/// The figures of some runs together.
class Tally {
 public:
  void add(const Solo& solo) {
    resets_ += solo.summary.resets;
    frames_ += static_cast<double>(solo.summary.frames);
    trouble_ += solo.summary.trouble;
    for (const PoseError& e : solo.errors) {
      poses_ += 1;
      nees_ += e.nees();
      outside_ += e.is_outside() ? 1 : 0;
      error_m2_ += e.error.head<3>().squaredNorm();
      variance_m2_ += e.covariance.diagonal().head<3>().sum();
    }
  }

  [[nodiscard]] double rmse_m() const { return std::sqrt(error_m2_ / poses_); }
  [[nodiscard]] double sigma_m() const { return std::sqrt(variance_m2_ / poses_); }

  /// Expects poses for this share of the frames with no reset and no trouble, and positions within their covariance.
  void expect_honest_positions(double least_pose_share) const {
    SCOPED_TRACE(*this);
    EXPECT_EQ(resets_, 0);
    EXPECT_EQ(trouble_, "");
    EXPECT_GT(poses_ / frames_, least_pose_share);
    EXPECT_LE(outside_ / poses_, 0.05);
  }

  /// Also expects whole poses within it.
  void expect_honest(double least_pose_share = 0.9) const {
    expect_honest_positions(least_pose_share);
    EXPECT_LT(nees_ / poses_, 9) << *this;  // Six degrees of freedom.
  }

  /// Also expects errors of at most this size, and a stated uncertainty of at most five times it.
  void expect_honest_within(double most_m) const {
    expect_honest();
    SCOPED_TRACE(*this);
    EXPECT_LT(rmse_m(), most_m);
    EXPECT_LT(sigma_m(), 5 * most_m);
  }

  friend std::ostream& operator<<(std::ostream& out, const Tally& t) {
    return out << "NEES " << t.nees_ / t.poses_ << ", outside " << t.outside_ / t.poses_ << ", RMSE " << t.rmse_m()
               << " m, sigma " << t.sigma_m() << " m, poses " << t.poses_ / t.frames_ << ", resets " << t.resets_;
  }

 private:
  int64_t resets_ = 0;
  std::string trouble_;
  double frames_ = 0, poses_ = 0, nees_ = 0, outside_ = 0, error_m2_ = 0, variance_m2_ = 0;
};

/// Runs so many seeds of what `vary` makes of the usual room, and lets `check` look at each run.
inline Tally tally_seeds(uint64_t seeds, const std::function<void(sim::Options&)>& vary,
                         const Tampering& tampering = {}, const std::function<void(const Solo&)>& check = {}) {
  Tally tally;
  for (uint64_t seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    sim::Options options = alone(seed);
    if (vary) vary(options);
    const Solo solo(options, tampering);
    tally.add(solo);
    if (check) check(solo);
  }
  std::cout << tally << "\n";
  return tally;
}

}  // namespace covey::testing
