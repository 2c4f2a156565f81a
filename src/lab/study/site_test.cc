// Simulated teams in the user's own frame, and with ranges between the robots.

#include "refine/refine.h"
#include "replay/logging.h"
#include "study/test_placing.h"
#include "study/test_seeds.h"
#include "text/test_files.h"

namespace covey::testing {
namespace {

using ::testing::Contains;
using ::testing::IsEmpty;

sim::Options aided(int robots, double duration_s, uint64_t seed, const sim::AidingOptions& aiding) {
  sim::Options options = team_of(robots, duration_s, seed);
  options.aiding = aiding;
  return options;
}

/// Exact positions once in this period, in place of the simulator's.
void survey_every(double period_s, SourceInfo& info) {
  for (int i = 1; i * period_s < seconds_into(info, info.truth.back().t_ns); ++i) {
    const InitialState truth = interpolate(info.truth, info.truth.front().t_ns + nanoseconds(i * period_s)).value();
    info.aiding.position.push_back({truth.t_ns, truth.T_world_imu.translation, 0.02});
  }
}

TEST(Site, OneRobotsAnchorsOrPositionsPlaceItsTeamAndLaterRobotsInItsMap) {
  for (const auto& [aiding, most_m] : {std::pair(sim::AidingOptions{.anchors = true, .first_only = true}, 0.15),
                                       std::pair(sim::AidingOptions{.position = true, .first_only = true}, 0.08)}) {
    const sim::Simulation simulation(aided(3, 40, 1, aiding));
    WatchedTeam::Sources sources = simulation.sources();
    WatchedTeam::Sources later;
    later.push_back(std::move(sources.back()));
    sources.pop_back();
    WatchedTeam team(std::move(sources), Settings());
    team.run();
    WatchedTeam visitor(std::move(later), Settings(), {Map::from_bytes(team.robot(1).map().to_bytes())});
    visitor.run({}, {0, 15});
    for (const auto& [robots, index] : {std::pair(&team, 0), std::pair(&team, 1), std::pair(&visitor, 0)}) {
      Misses misses;
      misses.add_site(*robots, index);
      misses.expect_honest_within(most_m);
    }
  }
}

TEST(Site, OneWrongMarkerMovesNobodyWheneverItIsSeen) {
  for (const size_t wrong : {0, 1, 2, 5}) {
    const auto alter = [wrong](SourceInfo& info) {
      survey_every(4, info);
      info.aiding.position.at(wrong).position.x() += 1.5;
    };
    WatchedTeam team(sources_with(team_of(1, 30, wrong), alter), Settings());
    team.run([&](size_t, Robot&, const Estimate& estimate) {
      const std::optional<Pose> truth = team.truth(0, estimate.t_ns);
      if (!truth || estimate.world != kSiteWorld) return;
      ASSERT_LT((estimate.T_world_imu.translation - truth->translation).norm(), 0.2);
    });
    EXPECT_EQ(team.robot(0).summary().world, kSiteWorld);
    EXPECT_THAT(faults_of(team.robot(0)), Contains(Fault::kWrongPosition));
  }
}

TEST(Site, TheUsersWordPlacesARobotAtOnceAndReplacesAnEarlierOne) {
  WatchedTeam team(sim::Simulation(team_of(1, 16, 0)).sources(), Settings());
  std::optional<Pose> odom;
  team.run([&](size_t, Robot& robot, const Estimate& estimate) {
    const size_t count = team.estimates[0].size();
    const Pose truth = team.truth(0, estimate.t_ns + 100'000'000).value_or(Pose());
    // The first word is 3 m off.
    if (count == 1 || count == 80) {
      robot.add_position({kAtNextEstimate, truth.translation + Vector3d(count == 1 ? 3 : 0, 0, 0), 0.05,
                          Heading{truth.rotation.row(0).transpose()}});
    }
    EXPECT_EQ(estimate.world == kSiteWorld, count > 1);
    EXPECT_LT((estimate.T_odom_imu.translation - odom.value_or(estimate.T_odom_imu).translation).norm(), 0.3);
    odom = estimate.T_odom_imu;
  });
  Misses misses;
  misses.add_site(team, 0);
  misses.expect_honest_within(0.1);
}

TEST(Site, RangesStillCountWhenTheyComeLateAndTheCameraIsDark) {
  const auto error_in_the_dark_m = [](bool ranges_go_on) {
    sim::Options options = aided(1, 34, 2, {.anchors = true});
    options.blind_at_s = 25;
    options.blind_for_s = 9;
    std::vector<RangeSample> ranges;
    WatchedTeam team(sources_with(options, [&](SourceInfo& info) { std::swap(ranges, info.aiding.range); }),
                     Settings());
    auto next = ranges.begin();
    team.run([&](size_t, Robot& robot, const Estimate& estimate) {
      if (!ranges_go_on && seconds_into(team.sources[0]->info(), estimate.t_ns) > options.blind_at_s) return;
      for (; next != ranges.end() && next->t_ns < estimate.t_ns - 700'000'000; ++next) robot.add_range(*next);
    });
    const Estimate& last = team.estimates[0].back();
    EXPECT_EQ(last.world, kSiteWorld);
    return (last.T_world_imu.translation - team.truth(0, last.t_ns).value().translation).norm();
  };
  EXPECT_LT(error_in_the_dark_m(true), std::min(0.3, 0.6 * error_in_the_dark_m(false)));
}

TEST(Site, TheSmootherKeepsThePathInTheSiteByItsMeasurements) {
  const WatchedTeam::Sources sources = sources_with(team_of(1, 30, 3), [](SourceInfo& info) { survey_every(3, info); });
  std::vector<Log> logs = replay_into_logs(sources, Settings());
  // As if the robot had put itself 20 cm off.
  for (Keyframe& keyframe : logs[0].keyframes) {
    if (keyframe.guess) keyframe.guess->T_world_home.translation.x() += 0.2;
  }
  const refine::RefinedPiece path = refine::refine(logs, {}).robots.at(0).at(0);
  EXPECT_EQ(path.world, kSiteWorld);
  for (const refine::RefinedFrame& frame : path.frames) {
    const Pose truth = interpolate(sources[0]->info().truth, frame.t_ns).value().T_world_imu;
    ASSERT_LT((frame.T_world_imu.translation - truth.translation).norm(), 0.03);
  }
}

// The pair's bias stays in the result, so that is compared with another result and not with the truth.
TEST(PeerRanges, FreeTheSmootherFromTheErrorOfALiveTie) {
  sim::Options options = aided(2, 50, 0, {.range = true});
  options.poster_width_m = 0.5;
  std::vector<Log> logs = replay_into_logs(sim::Simulation(options).sources(), Settings());
  const auto refined_gap = [&logs]() -> Vector3d {
    const refine::Refinement refined = refine::refine(logs, {});
    EXPECT_EQ(refined.robots.at(0).at(0).world, refined.robots.at(1).at(0).world);
    const auto middle = [&](size_t robot) { return refined.robots[robot][0].frames.at(250).T_world_imu.translation; };
    return middle(1) - middle(0);
  };
  const Vector3d gap = refined_gap();
  // As if the tie had put the robot that joined 30 cm off.
  for (Log& log : logs) {
    for (Keyframe& keyframe : log.keyframes) {
      if (keyframe.guess && keyframe.guess->home != keyframe.guess->world)
        keyframe.guess->T_world_home.translation.x() += 0.3;
    }
  }
  EXPECT_LT((refined_gap() - gap).norm(), 0.15);
  for (Log& log : logs) {
    for (Keyframe& keyframe : log.keyframes) keyframe.aiding.range.clear();
  }
  EXPECT_GT((refined_gap() - gap).norm(), 0.25);
}

// COVEY_SEEDS=40 gives the figures of docs/results.md.
TEST(PeerRanges, TieRobotsThatSeeNoCommonPlaceFromOneEnd) {
  int joined = 0;
  double sum_m = 0;
  const int seeds = static_cast<int>(seed_count(2));
  for (int seed = 0; seed < seeds; ++seed) {
    sim::Options options = aided(3, 60, seed, {.range = true});
    options.poster_width_m = 0.5;
    WatchedTeam team(sim::Simulation(options).sources(), Settings());
    Misses misses;
    // The second robot is alone in its room, and logs no range to the first.
    team.run([&](size_t index, Robot& robot, const Estimate& estimate) {
      for (const Peer& peer : index == 1 ? robot.peers() : std::vector<Peer>()) {
        const std::optional<Pose> own = team.truth(1, estimate.t_ns);
        const std::optional<Pose> other = team.truth(peer.name.back() - '0', peer.peer_t_ns);
        if (own && other)
          misses.add(own->inverse() * other->translation - peer.T_imu_peer.translation,
                     peer.covariance.topLeftCorner<3, 3>());
      }
    });
    if (!team.is_in_one_world()) continue;
    ++joined;
    sum_m += misses.rms_m();
    misses.expect_honest_within(0.7);  // A mirror image would be metres off.
    EXPECT_THAT(faults_of(team.robot(1)), IsEmpty());
  }
  std::cout << joined << " of " << seeds << " in one world, relative error " << sum_m / joined << " m\n";
  EXPECT_GE(joined, 0.95 * seeds);
  EXPECT_LT(sum_m / joined, 0.3);
}

TEST(Aids, RefuseWhatCannotBeTrueOrIsNotCalibrated) {
  using ::testing::HasSubstr;
  const Calibration plain = sim::Simulation(team_of(1, 2, 0)).true_calibration(0);
  Robot bare("bare", plain);
  EXPECT_THAT(complaint_of([&] { bare.add_gnss({}); }), HasSubstr("no GNSS receiver"));
  EXPECT_THAT(complaint_of([&] { bare.add_range({0, "a", 1}); }), HasSubstr("no radio"));
  EXPECT_THAT(complaint_of([&] { bare.add_position({0, {NAN, 0, 0}}); }), HasSubstr("not finite"));
  Calibration calibration = plain;
  calibration.gnss.emplace();
  calibration.radios.resize(1);
  Robot robot("robot", calibration);
  EXPECT_THAT(complaint_of([&] { robot.add_gnss({0, {46.5, 7.5, 900}}); }), HasSubstr("earth-centred"));
  EXPECT_THAT(complaint_of([&] { robot.add_range({0, "a", -1}); }), HasSubstr("leave it out"));
  calibration.radios[0].position.x() = 250;
  EXPECT_THAT(complaint_of([&] { return Robot("robot", calibration); }), HasSubstr("in metres"));
}

}  // namespace
}  // namespace covey::testing
