// What a team gives robots that start by themselves. COVEY_SEEDS=N runs each with N seeds.

#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <iostream>

#include "filter/median.h"
#include "filter/robot_state.h"
#include "filter/seconds.h"
#include "recording/recording.h"
#include "study/test_seeds.h"
#include "study/test_team.h"

namespace covey::testing {
namespace {

Settings with_loss(const char* loss) {
  Settings settings;
  settings.set("link.loss", loss);
  return settings;
}

/// A robot whose clock is ahead, and whose truth is on that clock.
class ShiftedSource : public Source {
 public:
  ShiftedSource(std::unique_ptr<Source> source, int64_t ahead_ns)
      : source_(std::move(source)), info_(source_->info()), ahead_ns_(ahead_ns) {
    for (int64_t& t_ns : info_.frame_stamps_ns) t_ns += ahead_ns;
    for (TruthSample& sample : info_.truth) sample.t_ns += ahead_ns;
  }
  [[nodiscard]] const SourceInfo& info() const override { return info_; }
  [[nodiscard]] std::optional<ImuSample> next_imu() override { return shifted(source_->next_imu()); }
  [[nodiscard]] std::optional<Frame> next_frame() override { return shifted(source_->next_frame()); }

 private:
  template <class Stamped>
  [[nodiscard]] std::optional<Stamped> shifted(std::optional<Stamped> item) const {
    if (item) item->t_ns += ahead_ns_;
    return item;
  }

  std::unique_ptr<Source> source_;
  SourceInfo info_;
  int64_t ahead_ns_;
};

/// The first robot puts an anchor 2 m ahead of its camera every two seconds. Whenever another robot has the true spot
/// of one before its camera, this notes how far from it that robot would draw it.
struct AnchorTrial {
  void operator()(const WatchedTeam& team, size_t index, Robot& robot, const Estimate& estimate) {
    const std::optional<Pose> truth = team.truth(index, estimate.t_ns);
    const Pose& T_imu_cam = team.sources[index]->info().calibration.cameras[0].T_imu_cam;
    if (!truth) return;
    if (index == 0 && sets && (spots.empty() || seconds(estimate.t_ns - set_ns) > 2)) {
      const Pose T_imu_anchor = T_imu_cam * Pose{Matrix3d::Identity(), {0, 0, 2}};
      robot.set_anchor(std::to_string(spots.size()), estimate.T_world_imu * T_imu_anchor);
      spots.push_back(*truth * T_imu_anchor.translation);
      set_ns = estimate.t_ns;
    }
    if (index == 0 && sets) return;
    for (const Anchor& anchor : robot.anchors()) {
      const Vector3d p_imu = truth->inverse() * spots.at(std::stoul(anchor.name));
      const Vector3d p_cam = T_imu_cam.inverse() * p_imu;
      if (p_cam.z() < 0.5 || p_cam.z() > 4 || p_cam.head<2>().norm() > 0.6 * p_cam.z()) continue;
      const Vector3d error = estimate.T_world_imu * p_imu - anchor.T_world_anchor.translation;
      errors_m.push_back(error.norm());
      const Matrix3d covariance = anchor.covariance.topLeftCorner<3, 3>() + 1e-4 * Matrix3d::Identity();
      outside += error.dot(covariance.llt().solve(error)) > 16.27 ? 1 : 0;
    }
  }

  void expect_within(double most_m) {
    ASSERT_GT(errors_m.size(), 20);
    const double share = outside / static_cast<double>(errors_m.size());
    std::cout << "anchors: median " << median_of(errors_m) << " m of " << errors_m.size() << " looks, outside " << share
              << "\n";
    EXPECT_LT(median_of(errors_m), most_m);
    EXPECT_LT(share, 0.05);
  }

  bool sets = true;
  std::vector<Vector3d> spots;
  int64_t set_ns = 0;
  std::vector<double> errors_m;
  double outside = 0;
};

TEST(Team, IsBetterThanTheSameRobotsOnADeadRadio) {
  const uint64_t seeds = seed_count(3);
  double log_ratio = 0;
  for (uint64_t seed = 0; seed < seeds; ++seed) {
    sim::Options options = team_of(3, 120, seed);
    options.scenario = sim::Scenario::kLongRoom;
    options.features = 15;
    WatchedTeam together(sim::Simulation(options).sources(), with_loss("0"));
    WatchedTeam alone(sim::Simulation(options).sources(), with_loss("1"));
    std::array<double, 2> sums_m{};
    together.run();
    alone.run();
    for (size_t robot = 0; robot < 3; ++robot) {
      sums_m[0] += together.ate_m(robot);
      sums_m[1] += alone.ate_m(robot);
    }
    EXPECT_TRUE(together.is_in_one_world()) << seed;
    std::cout << "seed " << seed << ": together over alone " << sums_m[0] / sums_m[1] << "\n";
    log_ratio += std::log(sums_m[0] / sums_m[1]) / static_cast<double>(seeds);
  }
  EXPECT_LT(std::exp(log_ratio), 0.9);
}

TEST(Team, ARobotInDoubtAddsNothingToItsMap) {
  // The lift is under way from well before 18 s until 29 s.
  const auto windows_added = [](sim::Hardship hardship) {
    sim::Options options = team_of(1, 28, 0);
    options.hardship = hardship;
    options.hardship_at_s = 12;
    WatchedTeam team(sim::Simulation(options).sources(), Settings());
    const int64_t from_ns = team.sources[0]->info().frame_stamps_ns.front() + 18'000'000'000;
    std::optional<int64_t> before;
    team.run([&](size_t, Robot& robot, const Estimate& estimate) {
      if (!before && estimate.t_ns > from_ns) before = robot.map().worlds().at(0).windows;
    });
    return team.robot(0).map().worlds().at(0).windows - before.value();
  };
  EXPECT_GT(windows_added(sim::Hardship::kNone), 1);
  EXPECT_EQ(windows_added(sim::Hardship::kLift), 0);
}

TEST(Team, KnowsWhereItsPeersAreAndHowOldThatIsWithNoCommonClock) {
  constexpr int64_t kAheadNs = 1'000'000'000'000'000;
  for (const char* loss : {"0", "0.3"}) {
    WatchedTeam::Sources sources = sim::Simulation(team_of(2, 40, 0)).sources();
    sources[1] = std::make_unique<ShiftedSource>(std::move(sources[1]), kAheadNs);
    Settings settings = with_loss(loss);
    settings.set("link.delay_s", "0.3");
    WatchedTeam team(std::move(sources), settings);
    double count = 0, nees = 0, m2 = 0, stated_m2 = 0, apart_m2 = 0, speed_error = 0, age_error_s = 0;
    team.run([&](size_t index, Robot& robot, const Estimate& estimate) {
      for (const Peer& peer : robot.peers()) {
        const Pose T_imu_world = team.truth(index, peer.t_ns).value().inverse();
        const Pose truth = T_imu_world * team.truth(1 - index, peer.peer_t_ns).value();
        Eigen::Matrix<double, 6, 1> error;
        error << truth.translation - peer.T_imu_peer.translation,
            log_so3(truth.rotation * peer.T_imu_peer.rotation.transpose());
        const auto velocity_of = [&](size_t i, int64_t t_ns) {
          return interpolate(team.sources[i]->info().truth, t_ns).value().velocity.value();
        };
        count += 1;
        nees += error.dot(peer.covariance.llt().solve(error));
        m2 += error.head<3>().squaredNorm();
        stated_m2 += peer.covariance.diagonal().head<3>().sum();
        apart_m2 += (estimate.covariance + team.estimates[1 - index].back().covariance).diagonal().head<3>().sum();
        speed_error +=
            (T_imu_world.rotation * (velocity_of(1 - index, peer.peer_t_ns) - velocity_of(index, peer.t_ns)) -
             peer.velocity)
                .norm();
        age_error_s += std::abs(seconds(peer.t_ns - peer.peer_t_ns + (index == 0 ? kAheadNs : -kAheadNs)) - peer.age_s);
      }
    });
    std::cout << "RMSE " << std::sqrt(m2 / count) << " m, sigma " << std::sqrt(stated_m2 / count) << " m, NEES "
              << nees / count << "\n";
    EXPECT_GT(count, 400);
    EXPECT_LT(nees / count, 9);
    EXPECT_LT(std::sqrt(m2 / count), 0.08);
    EXPECT_LT(stated_m2, apart_m2);
    EXPECT_LT(speed_error / count, 0.05);
    EXPECT_LT(age_error_s / count, 0.02);
  }
}

// COVEY_TEAM=FOLDER takes the robots' recordings from that folder.
TEST(Team, TiesTwoWorldsFromImagesAndSharesAnchorsWithPeersAndMaps) {
  const auto open = [] {
    sim::Options options = team_of(2, 12, 0);
    options.scenario = sim::Scenario::kTable;
    options.images = true;
    options.camera_rate_hz = 10;
    const char* folder = std::getenv("COVEY_TEAM");
    if (folder == nullptr) return sim::Simulation(options).sources();
    WatchedTeam::Sources sources;
    for (const std::filesystem::path& path :
         std::set<std::filesystem::path>(std::filesystem::directory_iterator(folder), {})) {
      RecordingSpec spec;
      spec.path = path;
      if (exists(path / "mav0")) sources.push_back(open_recording(spec));
    }
    return sources;
  };
  WatchedTeam team(open(), Settings());
  AnchorTrial trial;
  team.run([&](size_t index, Robot& robot, const Estimate& estimate) { trial(team, index, robot, estimate); });
  EXPECT_TRUE(team.is_in_one_world());
  EXPECT_EQ(team.robot(1).peers().size() + 1, team.sources.size());
  trial.expect_within(0.04);

  const Map map = Map::from_bytes(Map::join(std::array{team.robot(0).map(), team.robot(1).map()}).to_bytes());
  EXPECT_EQ(map.anchors().size(), trial.spots.size());
  WatchedTeam::Sources last = open();
  last.erase(last.begin(), last.end() - 1);
  WatchedTeam later(std::move(last), Settings(), {map});
  AnchorTrial again;
  again.sets = false;
  again.spots = trial.spots;
  later.run([&](size_t index, Robot& robot, const Estimate& estimate) { again(later, index, robot, estimate); });
  again.expect_within(0.04);
}

TEST(Team, ARobotWithOneCameraFindsItselfInAMapWithoutMoving) {
  for (uint64_t seed = 0; seed < seed_count(3); ++seed) {
    sim::Options options = team_of(1, 25, seed);
    options.rest_s = 5;
    WatchedTeam mapper(sim::Simulation(options).sources(), Settings());
    mapper.run();
    WatchedTeam parked(sim::Simulation(options).sources(), Settings(), {mapper.robot(0).map()});
    parked.run({}, {0, 4.5});
    ASSERT_TRUE(parked.robot(0).summary().localized_s) << seed;
    for (const Estimate& estimate : parked.estimates[0]) {
      EXPECT_EQ(estimate.awaits_map, estimate.world != mapper.estimates[0].back().world);
    }
    // The mapper's world begins at this very spot.
    const Estimate& last = parked.estimates[0].back();
    EXPECT_LT(last.T_world_imu.translation.norm(),
              std::min(0.2, 3 * std::sqrt(last.covariance.diagonal().head<3>().sum())))
        << seed;
  }
}

// COVEY_MINUTES=60 runs it for an hour.
TEST(Team, LeavesEachRobotsOwnUncertaintyNearWhatItIsAlone) {
  const char* minutes = std::getenv("COVEY_MINUTES");
  sim::Options options = team_of(2, 60 * std::stod(minutes != nullptr ? minutes : "4"), 0);
  options.features = 25;
  options.camera_rate_hz = 5;
  options.imu_rate_hz = 100;
  std::array<double, 2> sigmas_m{};
  for (const int dead : {0, 1}) {
    Settings settings = with_loss(dead == 1 ? "1" : "0");
    settings.set("filter.slam_features", "10");
    settings.set("filter.map_landmarks", "20");
    WatchedTeam team(sim::Simulation(options).sources(), settings);
    team.run();
    EXPECT_EQ(team.is_in_one_world(), dead == 0);
    for (const auto& own : team.estimates) {
      for (const Estimate& estimate : std::span(own).last(100))
        sigmas_m[dead] += std::sqrt(estimate.home_covariance.diagonal().head<3>().sum()) / 200;
    }
  }
  std::cout << "own sigma " << sigmas_m[0] << " m, and alone " << sigmas_m[1] << " m\n";
  EXPECT_LT(sigmas_m[0], 1.3 * sigmas_m[1]);
  EXPECT_GT(sigmas_m[0], 0.7 * sigmas_m[1]);
}

}  // namespace
}  // namespace covey::testing
