// Whole simulated teams in trouble. COVEY_SEEDS=N runs each with N seeds.

#include <gtest/gtest.h>

#include <Eigen/Cholesky>
#include <iostream>

#include "eval/metrics.h"
#include "geometry/rotation.h"
#include "replay/replay.h"
#include "sim/simulation.h"
#include "study/test_seeds.h"
#include "study/test_team.h"

namespace covey {
namespace {

using testing::seed_count;
using testing::team_of;

/// Spoils or, by returning false, drops an IMU sample, given the seconds since the start.
using ImuFault = std::function<bool(double t_s, ImuSample&)>;

class FaultySource : public Source {
 public:
  FaultySource(std::unique_ptr<Source> source, ImuFault fault) : source_(std::move(source)), fault_(std::move(fault)) {}
  [[nodiscard]] const SourceInfo& info() const override { return source_->info(); }
  [[nodiscard]] std::optional<Frame> next_frame() override { return source_->next_frame(); }
  [[nodiscard]] std::optional<ImuSample> next_imu() override {
    std::optional<ImuSample> sample = source_->next_imu();
    while (sample && !fault_(1e-9 * static_cast<double>(sample->t_ns - info().truth[0].t_ns), *sample)) {
      sample = source_->next_imu();
    }
    return sample;
  }

 private:
  std::unique_ptr<Source> source_;
  ImuFault fault_;
};

/// A team in mode `team`. The fault is the last robot's. Estimates are as they were given, not carried over.
struct Outing {
  explicit Outing(const sim::Options& options, bool from_truth = false, const ImuFault& fault = {})
      : sources(sim::Simulation(options).sources()), estimates(sources.size()) {
    if (fault) sources.back() = std::make_unique<FaultySource>(std::move(sources.back()), fault);
    std::vector<Source*> team;
    team.reserve(sources.size());
    for (const auto& source : sources) team.push_back(source.get());
    Settings settings;
    settings.set("filter.slam_features", "15");
    ReplayOptions replay_options;
    replay_options.playback.start_from_truth = from_truth;
    replay_options.on_estimate = [this](size_t robot, const Estimate& e) { estimates[robot].push_back(e); };
    results = replay(team, settings, replay_options);
  }

  [[nodiscard]] double time_s(const Estimate& estimate) const {
    return 1e-9 * static_cast<double>(estimate.t_ns - sources[0]->info().truth[0].t_ns);
  }
  [[nodiscard]] std::vector<eval::PosePair> pairs(size_t robot) const {
    return eval::pair_with_truth(estimates[robot], sources[robot]->info().truth);
  }
  [[nodiscard]] double unaligned_m(size_t robot) const { return eval::ate(eval::error_series(pairs(robot))).m; }
  [[nodiscard]] bool is_in_one_world() const {
    return std::ranges::all_of(results,
                               [&](const RobotResult& r) { return r.summary.world == results[0].summary.world; });
  }

  struct RelativeError {
    double t_s, m, nees;
  };
  /// Of a robot's pose as robot 0 sees it, at the frames at which the two are in one world.
  [[nodiscard]] std::vector<RelativeError> relative_errors(size_t robot) const {
    std::vector<RelativeError> errors;
    for (const Estimate& b : estimates[robot]) {
      const auto a = std::ranges::lower_bound(estimates[0], b.t_ns - 10'000'000, {}, &Estimate::t_ns);
      if (a == estimates[0].end() || a->t_ns > b.t_ns + 10'000'000 || a->world != b.world) continue;
      const auto pair_a = eval::pair_with_truth({&*a, 1}, sources[0]->info().truth);
      const auto pair_b = eval::pair_with_truth({&b, 1}, sources[robot]->info().truth);
      const Pose truth = a->T_world_imu * pair_a.at(0).truth.inverse() * pair_b.at(0).truth;
      Eigen::Matrix<double, 6, 1> error;
      error << truth.translation - b.T_world_imu.translation,
          log_so3(truth.rotation * b.T_world_imu.rotation.transpose());
      PoseCovariance d_a = PoseCovariance::Identity();
      d_a.topRightCorner<3, 3>() = -skew(b.T_world_imu.translation - a->T_world_imu.translation);
      const PoseCovariance sum =
          b.covariance + PoseCovariance(d_a.lazyProduct(a->covariance)).lazyProduct(d_a.transpose());
      errors.push_back({time_s(b), error.head<3>().norm(), error.dot(sum.llt().solve(error))});
    }
    return errors;
  }

  /// The most by which a step of the odometry, from one frame to the next, differs from the true one.
  [[nodiscard]] double worst_odometry_step_m(size_t robot) const {
    const std::vector<eval::PosePair> truth = pairs(robot);
    double worst_m = 0;
    for (size_t i = 1; i < truth.size(); ++i) {
      if (truth[i].t_ns - truth[i - 1].t_ns > 150'000'000) continue;
      const Pose step = estimates[robot][i - 1].T_odom_imu.inverse() * estimates[robot][i].T_odom_imu;
      worst_m =
          std::max(worst_m, (step.translation - (truth[i - 1].truth.inverse() * truth[i].truth).translation).norm());
    }
    return worst_m;
  }

  std::vector<std::unique_ptr<Source>> sources;
  std::vector<std::vector<Estimate>> estimates;
  std::vector<RobotResult> results;
};

/// The seconds from `from_s` until the last robot is in robot 0's world and within 5 cm of where it should be.
double seconds_to_return(const Outing& outing, double from_s) {
  for (const auto& error : outing.relative_errors(outing.results.size() - 1)) {
    if (error.t_s > from_s && error.m < 0.05) return error.t_s - from_s;
  }
  return INFINITY;
}

TEST(Scenario, FromUnknownStartsRelativePosesAreWithinTheirStatedUncertainty) {
  constexpr double kGate = 16.8;  // 99% at six degrees of freedom.
  double count = 0, nees = 0, outside = 0, m2 = 0, worst_step_m = 0;
  for (uint64_t seed = 0; seed < seed_count(2); ++seed) {
    sim::Options options = team_of(3, 40, seed);
    options.mixed = seed % 2 == 1;
    const Outing outing(options);
    EXPECT_TRUE(outing.is_in_one_world()) << seed;
    for (const size_t robot : {1, 2}) {
      EXPECT_EQ(outing.results[robot].summary.resets, 0) << seed;
      worst_step_m = std::max(worst_step_m, outing.worst_odometry_step_m(robot));
      for (const auto& error : outing.relative_errors(robot)) {
        count += 1;
        nees += error.nees;
        outside += error.nees > kGate ? 1 : 0;
        m2 += error.m * error.m;
      }
    }
  }
  std::cout << "relative NEES " << nees / count << ", outside " << outside / count << ", RMSE " << std::sqrt(m2 / count)
            << " m, worst odometry step " << worst_step_m << " m\n";
  EXPECT_LT(nees / count, 6);
  EXPECT_LT(outside / count, 0.01);
  EXPECT_LT(worst_step_m, 0.05);
}

TEST(Scenario, APosterInTwoRoomsDoesNotMergeThem) {
  int tempting = 0;
  for (uint64_t seed = 0; seed < seed_count(2); ++seed) {
    sim::Options options = team_of(2, 60, seed);
    options.poster_width_m = 1.5 + 0.5 * static_cast<double>(seed % 4);
    EXPECT_FALSE(Outing(options).is_in_one_world()) << seed;
    tempting += std::ranges::all_of(sim::Simulation(options).sources(), [](const std::unique_ptr<Source>& source) {
      int frames = 0;
      while (const std::optional<Frame> frame = source->next_frame()) {
        const auto is_poster = [](const TrackPoint& point) { return point.landmark_id < 60; };
        frames += std::ranges::count_if(frame->views[0].tracks, is_poster) >= 12 ? 1 : 0;
      }
      return frames > 30;
    });
  }
  std::cout << "both robots saw the poster well in " << tempting << " runs\n";
  EXPECT_GT(tempting, 0);
}

TEST(Scenario, WrongLandmarkIdsCostLittle) {
  std::array<double, 2> sums_m{};
  for (uint64_t seed = 0; seed < seed_count(2); ++seed) {
    for (const int wrong : {0, 1}) {
      sim::Options options = team_of(3, 60, seed);
      options.wrong_id_share = 0.2 * wrong;
      const Outing outing(options, true);
      for (size_t robot = 0; robot < 3; ++robot) {
        sums_m[wrong] += eval::ate(outing.pairs(robot), eval::Alignment::kPositionYaw).m;
      }
    }
  }
  std::cout << "error grows by " << sums_m[1] / sums_m[0] << "\n";
  EXPECT_LT(sums_m[1] / sums_m[0], 1.2);
}

TEST(Scenario, ABlindedRobotCoastsOrRestartsAndComesBack) {
  for (const double blind_s : {5, 90}) {
    double worst_s = 0;
    for (uint64_t seed = 0; seed < seed_count(1); ++seed) {
      sim::Options options = team_of(2, 45 + blind_s, seed);
      options.blind_at_s = 35;
      options.blind_for_s = blind_s;
      const Outing outing(options);
      const RobotSummary& summary = outing.results[1].summary;
      EXPECT_GE(summary.coasting_frames, 49) << seed;
      EXPECT_EQ(summary.resets, blind_s > 5 ? 1 : 0) << seed;
      EXPECT_TRUE(outing.is_in_one_world()) << seed;
      worst_s = std::max(worst_s, seconds_to_return(outing, 35 + blind_s));
    }
    std::cout << "after " << blind_s << " s blind, back within " << worst_s << " s\n";
    EXPECT_LT(worst_s, blind_s > 5 ? 10 : 5);
  }
}

TEST(Scenario, NoFaultOfTheImuGivesNanOrKeepsARobotFromRejoining) {
  struct Case {
    const char* name;
    double length_s;
    std::function<bool(ImuSample&)> spoil;
    bool restarts;
  };
  const auto drop = [](ImuSample&) { return false; };
  for (const Case& fault : std::vector<Case>{
           {"short gap", 0.25, drop, false},
           {"long gap", 1, drop, true},
           {"knock", 0.1, [](ImuSample& s) { return (s.gyro.x() += 3) != 0; }, true},
           {"absurd", 0.02, [](ImuSample& s) { return (s.accel.x() = s.gyro.y() = 1e200) != 0; }, true},
       }) {
    const Outing outing(team_of(2, 45, 1), false, [&fault](double t_s, ImuSample& sample) {
      return t_s < 30 || t_s > 30 + fault.length_s || fault.spoil(sample);
    });
    const RobotSummary& summary = outing.results[1].summary;
    EXPECT_EQ(summary.resets > 0, fault.restarts) << fault.name;
    EXPECT_EQ(summary.imu_gaps, fault.length_s > 0.2 ? 1 : 0) << fault.name;
    EXPECT_LT(seconds_to_return(outing, 43), 1) << fault.name;
    EXPECT_EQ(outing.results[0].summary.world, outing.estimates[0][280].world) << fault.name;
    for (const Estimate& e : outing.estimates[1]) {
      ASSERT_TRUE(e.T_world_imu.translation.allFinite() && e.T_odom_imu.rotation.allFinite() &&
                  e.covariance.allFinite());
    }
  }
}

TEST(Scenario, APeerWithABadImuDoesNotDragTheOthers) {
  std::array<double, 2> sums_m{};
  for (uint64_t seed = 0; seed < seed_count(1); ++seed) {
    const Outing sound(team_of(3, 45, seed), true);
    const Outing troubled(team_of(3, 45, seed), true, [](double t_s, ImuSample& sample) {
      if (t_s > 10) sample.accel += 0.4 * std::sin(0.8 * t_s) * Vector3d(1, -1, 1);
      return true;
    });
    EXPECT_GT(troubled.unaligned_m(2), 5 * sound.unaligned_m(2));
    sums_m[0] += sound.unaligned_m(0) + sound.unaligned_m(1);
    sums_m[1] += troubled.unaligned_m(0) + troubled.unaligned_m(1);
  }
  std::cout << "the others' error grows by " << sums_m[1] / sums_m[0] << "\n";
  EXPECT_LT(sums_m[1] / sums_m[0], 1.5);
}

TEST(Scenario, TenMinutesAtRestDriftUnderTwoCentimetres) {
  double worst_m = 0;
  for (uint64_t seed = 0; seed < seed_count(1); ++seed) {
    sim::Options options = team_of(1, 600, seed);
    options.rest_s = 601;
    const Outing outing(options);
    EXPECT_LT(outing.time_s(outing.estimates[0].at(0)), 2);
    for (const Estimate& e : outing.estimates[0]) worst_m = std::max(worst_m, e.T_world_imu.translation.norm());
  }
  std::cout << "furthest from the start: " << worst_m << " m\n";
  EXPECT_LT(worst_m, 0.02);
}

}  // namespace
}  // namespace covey
