// The smoother on simulated teams.

#include "refine/refine.h"

#include <gmock/gmock.h>

#include "replay/logging.h"
#include "study/test_aisles.h"
#include "study/test_seeds.h"
#include "study/test_team.h"

namespace covey::testing {
namespace {

Settings with_dead_radio() {
  Settings settings;
  settings.set("link.loss", "1");
  return settings;
}

std::vector<Estimate> refined_path(const refine::Refinement& refinement, size_t robot) {
  std::vector<Estimate> path;
  for (const refine::RefinedPiece& piece : refinement.robots[robot]) {
    for (const refine::RefinedFrame& frame : piece.frames) {
      Estimate& estimate = path.emplace_back();
      estimate.t_ns = frame.t_ns;
      estimate.T_world_imu = frame.T_world_imu;
    }
  }
  return path;
}

/// A simulated team that has run and logged.
struct LoggedTeam {
  LoggedTeam(const sim::Options& options, const Settings& settings)
      : sources(sim::Simulation(options).sources()), live(sources.size()) {
    ReplayOptions replay;
    replay.on_estimate = [this](size_t robot, Estimate estimate) {
      estimate.T_world_imu = estimate.T_home_imu;
      live[robot].push_back(std::move(estimate));
    };
    logs = replay_into_logs(sources, settings, replay);
  }

  [[nodiscard]] std::vector<eval::PosePair> pairs(size_t robot, std::span<const Estimate> path) const {
    return eval::pair_with_truth(path, sources[robot]->info().truth);
  }
  [[nodiscard]] double ate_m(size_t robot, std::span<const Estimate> path) const {
    return eval::ate(pairs(robot, path), eval::Alignment::kPositionYaw).m;
  }
  [[nodiscard]] double joint_ate_m(const refine::Refinement& refinement) const {
    std::vector<eval::PosePair> all;
    for (size_t i = 0; i < logs.size(); ++i)
      std::ranges::copy(pairs(i, refined_path(refinement, i)), std::back_inserter(all));
    return eval::ate(all, eval::Alignment::kPositionYaw).m;
  }

  std::vector<std::unique_ptr<Source>> sources;
  std::vector<std::vector<Estimate>> live;
  std::vector<Log> logs;
};

TEST(Refining, JoinsRobotsThatNeverTiedAndBeatsEachAloneAndLive) {
  double live_m = 0, alone_m = 0, together_m = 0;
  for (uint64_t seed = 0; seed < 2; ++seed) {
    const LoggedTeam team(team_of(3, 20, seed), with_dead_radio());
    const refine::Refinement together = refine::refine(team.logs, {});
    EXPECT_THAT(together.remarks,
                ::testing::AllOf(::testing::SizeIs(2), ::testing::Each(::testing::HasSubstr("has seen places"))));
    EXPECT_LT(team.joint_ate_m(together), 0.03);
    for (size_t i = 0; i < 3; ++i) {
      EXPECT_EQ(together.robots[i].back().world, team.live[0].back().world);
      EXPECT_EQ(refined_path(together, i).size(), team.sources[i]->info().frame_stamps_ns.size());
      live_m += team.ate_m(i, team.live[i]);
      alone_m += team.ate_m(i, refined_path(refine::refine(std::span(team.logs).subspan(i, 1), {}), 0));
      together_m += team.ate_m(i, refined_path(together, i));
    }
  }
  EXPECT_LT(alone_m, 0.7 * live_m);
  EXPECT_LT(together_m, 0.9 * alone_m);
}

TEST(Refining, GivesTheSameOnAnyNumberOfThreadsAndKeepsTheWorldsOrigin) {
  const LoggedTeam team(team_of(2, 10, 1), Settings());
  const refine::Refinement one = refine::refine(team.logs, {1});
  const refine::Refinement three = refine::refine(team.logs, {3});
  EXPECT_EQ(encode_map(one.map), encode_map(three.map));
  for (size_t robot = 0; robot < 2; ++robot) {
    const std::vector<Estimate> path = refined_path(one, robot);
    EXPECT_EQ(path.back().T_world_imu.translation, refined_path(three, robot).back().T_world_imu.translation);
    const Estimate& first = team.live[robot].front();
    if (first.world != one.robots[robot][0].world) continue;
    const Estimate& same =
        *std::ranges::min_element(path, {}, [&](const Estimate& e) { return std::abs(e.t_ns - first.t_ns); });
    EXPECT_LT((same.T_world_imu.translation - first.T_world_imu.translation).norm(), 0.01);
  }
}

TEST(Refining, FindsTheShutterTheClocksAndTheImusScale) {
  sim::Options options = team_of(2, 25, 2);
  options.readout_s = 0.03;
  options.time_offset_s = -0.01;
  options.imu_scale_sigma = 0.01;
  const LoggedTeam team(options, with_dead_radio());
  std::vector<Log> logs = team.logs;
  // What the filter had learned is only a first guess.
  for (Keyframe& keyframe : logs[0].keyframes) {
    keyframe.calibration.cameras[0].readout_s = 0.02;
    keyframe.calibration.time_offset_s += 0.003;
    keyframe.calibration.imu_intrinsics = {};
  }
  const Calibration found = refine::refine(logs, {}).robots[0].back().calibration;
  const ImuIntrinsics truth = sim::Simulation(options).true_calibration(0).imu_intrinsics;
  EXPECT_NEAR(found.cameras[0].readout_s, 0.03, 0.002);
  EXPECT_NEAR(found.time_offset_s, -0.01, 0.0007);
  EXPECT_LT((found.imu_intrinsics.gyro - truth.gyro).diagonal().norm(),
            0.3 * (truth.gyro.diagonal().array() - 1).matrix().norm());
}

TEST(Refining, BeatsTheLivePathOnAHardDay) {
  using enum sim::Hardship;
  for (const sim::Hardship hardship :
       {kGyroBias, kAccelBias, kGyroClips, kGarbled, kFrozenCamera, kBump, kClockStep, kFifthSlides}) {
    double live_m = 0, refined_m = 0;
    for (uint64_t seed = 1; seed < 3; ++seed) {
      sim::Options options = team_of(1, 25, seed);
      options.hardship = hardship;
      options.hardship_at_s = 14;
      const LoggedTeam team(options, Settings());
      live_m += team.ate_m(0, team.live[0]);
      refined_m += team.ate_m(0, refined_path(refine::refine(team.logs, {}), 0));
    }
    EXPECT_LT(refined_m, 0.8 * live_m) << static_cast<int>(hardship);
  }
}

TEST(Refining, PutsARobotThatWasLostBackIntoOneWorld) {
  sim::Options options = team_of(1, 115, 0);
  options.blind_at_s = 12;
  options.blind_for_s = 90;
  Settings without_loops;
  without_loops.set("team.history", "false");
  const LoggedTeam team(options, without_loops);
  ASSERT_NE(team.live[0].front().world, team.live[0].back().world);
  const refine::Refinement refinement = refine::refine(team.logs, {});
  EXPECT_EQ(refinement.robots[0].back().world, team.live[0].front().world);
  std::vector<Estimate> path = refined_path(refinement, 0);
  std::erase_if(path, [first_ns = path[0].t_ns](const Estimate& e) {
    return e.t_ns - first_ns > 12e9 && e.t_ns - first_ns < 102e9;
  });
  EXPECT_LT(team.ate_m(0, path), 0.05);
}

TEST(Refining, SaysSoWhenItHasNothingToGoOn) {
  LoggedTeam team(team_of(1, 5, 0), Settings());
  for (Keyframe& keyframe : team.logs[0].keyframes) keyframe.guess.reset();
  EXPECT_THAT([&] { return refine::refine(team.logs, {}); },
              ::testing::ThrowsMessage<std::runtime_error>(::testing::HasSubstr("no robot has a pose")));
}

TEST(RefinedMap, HelpsALaterRobotAndKeepsItHonest) {
  double alone_m = 0, mapped_m = 0;
  for (uint64_t seed = 0; seed < 2; ++seed) {
    const LoggedTeam team(team_of(3, 25, seed), with_dead_radio());
    const refine::Refinement refinement = refine::refine(std::span(team.logs).first(2), {});
    WatchedTeam::Sources last;
    last.push_back(sim::Simulation(team_of(3, 25, seed)).source(2));
    WatchedTeam later(std::move(last), Settings(), {Map::from_bytes(encode_map(refinement.map))});
    later.run();
    ASSERT_EQ(later.estimates[0].back().world, team.live[0][0].world);
    alone_m += team.ate_m(2, team.live[2]);
    mapped_m += later.ate_m(0);

    const eval::PosePair origin = team.pairs(0, team.live[0]).front();
    const Pose T_world_truth = drift_between(origin.truth, origin.estimate);
    const std::vector<eval::PosePair> pairs = later.pairs(0);
    const auto outside = std::ranges::count_if(pairs, [&](const eval::PosePair& pair) {
      const Vector3d error = T_world_truth * pair.truth.translation - pair.estimate.translation;
      return error.dot(pair.covariance.value().topLeftCorner<3, 3>().inverse() * error) > 16.27;
    });
    EXPECT_LE(20 * outside, std::ssize(pairs));
  }
  EXPECT_LT(mapped_m, 0.9 * alone_m);
}

// The logs say that the two carts were tied, side by side as if in one aisle.
TEST(RefiningAisles, PartsAFalseTieAndMakesNone) {
  for (uint64_t seed = 0; seed < seed_count(3); ++seed) {
    AisleTeam team(seed, 2.0 / 3, {{0, 0}, {1, 0}}, 1);
    team.run_until(30);
    std::vector<Log> logs = team.logs();
    const refine::Refinement apart = refine::refine(logs, {});
    EXPECT_NE(apart.robots[0].back().world, apart.robots[1].back().world) << seed;
    EXPECT_THAT(apart.remarks, ::testing::IsEmpty()) << seed;

    KeyframeGuess& guess = logs[1].keyframes.back().guess.value();
    guess.world = logs[0].keyframes.back().guess.value().world;
    guess.T_world_home =
        team.T_world_truth(0) * Pose{Matrix3d::Identity(), {0, -Aisles::kApartM, 0}} * team.T_world_truth(1).inverse();
    const refine::Refinement parted = refine::refine(logs, {});
    EXPECT_EQ(parted.robots[1].back().world, guess.home) << seed;
    EXPECT_THAT(parted.remarks, ::testing::ElementsAre(::testing::HasSubstr("contradicts its tie"))) << seed;
  }
}

TEST(RefiningAisles, JoinsCartsOnTheBayThatTheyShare) {
  for (uint64_t seed = 0; seed < seed_count(3); ++seed) {
    AisleTeam team(seed, 2.0 / 3, {{0, 15}, {0, 0}}, 1);
    team.run_until(45);
    const refine::Refinement refinement = refine::refine(team.logs(), {});
    ASSERT_EQ(refinement.robots[0].back().world, refinement.robots[1].back().world) << seed;
    const refine::RefinedFrame& first = refinement.robots[0][0].frames[20];
    const refine::RefinedFrame& second = refinement.robots[1][0].frames.at(150);
    const Pose truth = team.truth(0, first.t_ns).inverse() * team.truth(1, second.t_ns);
    EXPECT_LT(((first.T_world_imu.inverse() * second.T_world_imu).translation - truth.translation).norm(), 0.1) << seed;
  }
}

}  // namespace
}  // namespace covey::testing
