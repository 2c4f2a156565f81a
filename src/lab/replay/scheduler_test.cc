#include <gmock/gmock.h>

#include <condition_variable>
#include <cstring>
#include <functional>
#include <thread>

#include "replay/linked_robots.h"
#include "replay/replay.h"
#include "replay/test_source.h"
#include "text/test_files.h"

namespace covey {
namespace {

using testing::BlankSource;
using testing::kMs;

/// Broadcasts the stamp of each frame, and reports as its "estimates" the stamps that it has heard and then its own.
struct EchoRobot {
  void start() {}
  void start_from(const InitialState& /*state*/) {}
  void add_imu(const ImuSample& /*sample*/) {}
  void add_frame(const Frame& frame) {
    if (on_frame) on_frame(frame.t_ns);
    estimates.emplace_back().t_ns = frame.t_ns;
    std::memcpy(messages.emplace_back(sizeof(int64_t)).data(), &frame.t_ns, sizeof(int64_t));
    ++counts.frames;
  }
  void receive(std::span<const uint8_t> message) {
    std::memcpy(&estimates.emplace_back().t_ns, message.data(), sizeof(int64_t));
  }
  std::vector<Estimate> take_estimates() { return std::exchange(estimates, {}); }
  std::vector<Message> take_messages() { return std::exchange(messages, {}); }
  [[nodiscard]] RobotSummary summary() const { return counts; }
  static Calibration calibration() { return {}; }

  std::function<void(int64_t)> on_frame;
  std::vector<Estimate> estimates;
  std::vector<Message> messages;
  RobotSummary counts;
};

struct Echoes {
  std::vector<std::vector<int64_t>> stamps_ms;
  std::vector<RobotResult> results;
};

Echoes echo(const std::vector<Source*>& sources, const LinkOptions& link, size_t threads,
            const std::function<void(int64_t)>& on_frame = {}) {
  std::vector<EchoRobot> robots(sources.size());
  for (EchoRobot& robot : robots) robot.on_frame = on_frame;
  LinkedRobots<EchoRobot> team(std::move(robots), link);
  Echoes echoes;
  echoes.stamps_ms.resize(sources.size());
  ReplayOptions options;
  options.threads = threads;
  options.on_estimate = [&](size_t robot, const Estimate& e) { echoes.stamps_ms[robot].push_back(e.t_ns / kMs); };
  echoes.results = replay(sources, team, options);
  return echoes;
}

TEST(Scheduler, AMessageArrivesAfterTheDelayAndNoSoonerThanTheSendersNextFrame) {
  const auto heard = [](double delay_s) {
    BlankSource a("a", 0, 5);
    BlankSource b("b", 10 * kMs, 4);
    return echo({&a, &b}, {0, delay_s, 0}, 1).stamps_ms[1];
  };
  EXPECT_THAT(heard(0), ::testing::ElementsAre(10, 0, 60, 50, 110, 100, 160));
  EXPECT_THAT(heard(0.109), ::testing::ElementsAre(10, 60, 0, 110, 50, 160));
  EXPECT_THAT(heard(0.110), ::testing::ElementsAre(10, 60, 110, 0, 160));
}

TEST(Scheduler, AsksForPeersAfterEachStepsEstimatesAndOnlyIfTheyAreWanted) {
  struct Sociable : LinkedRobots<EchoRobot> {
    using LinkedRobots::LinkedRobots;
    [[nodiscard]] std::vector<Peer> peers(size_t index) const override {
      ++asked;
      return std::vector<Peer>(static_cast<size_t>(robot(index).counts.frames));
    }
    mutable int asked = 0;
  };
  for (const bool wanted : {false, true}) {
    BlankSource source("a", 0, 3);
    Sociable team(std::vector<EchoRobot>(1), {0, 0, 0});
    std::string calls;
    ReplayOptions options;
    options.on_estimate = [&calls](size_t, const Estimate&) { calls += 'e'; };
    if (wanted) options.on_peers = [&](size_t, std::span<const Peer> peers) { calls += std::to_string(peers.size()); };
    static_cast<void>(replay(std::vector<Source*>{&source}, team, options));
    EXPECT_EQ(calls, wanted ? "e1e2e3" : "eee");
    EXPECT_EQ(team.asked, wanted ? 3 : 0);
  }
}

TEST(Scheduler, ThreadsChangeNothing) {
  for (const LinkOptions& link : {LinkOptions{0, 0, 0}, LinkOptions{0.3, 0, 1}, LinkOptions{0.3, 0.2, 2}}) {
    const auto run = [&link](size_t threads) {
      BlankSource a("a", 0, 60);
      BlankSource b("b", 0, 20, 150 * kMs);
      BlankSource c("c", 403 * kMs, 100, 17 * kMs);
      BlankSource d("d", 90'000 * kMs, 30);
      const auto dawdle = [](int64_t t_ns) { std::this_thread::sleep_for(std::chrono::microseconds(t_ns / kMs % 97)); };
      return echo({&a, &b, &c, &d}, link, threads, dawdle).stamps_ms;
    };
    const auto alone = run(1);
    EXPECT_GT(alone[0].size(), 120U);
    for (const size_t threads : {2, 3, 8}) EXPECT_EQ(run(threads), alone) << threads;
  }
}

TEST(Scheduler, RobotsWhoseFramesNeverCoincideStillRunSideBySide) {
  BlankSource a("a", 0, 3);
  BlankSource b("b", 20 * kMs, 3);
  std::mutex mutex;
  std::condition_variable changed;
  int inside = 0;
  bool met = true;
  echo({&a, &b}, {}, 2, [&](int64_t /*t_ns*/) {
    std::unique_lock lock(mutex);
    ++inside;
    changed.notify_all();
    met = changed.wait_for(lock, std::chrono::seconds(20), [&] { return inside >= 2; }) && met;
  });
  EXPECT_TRUE(met);
}

TEST(Scheduler, DecodesOnlyAFewFramesAhead) {
  BlankSource source("a", 0, 100);
  echo({&source}, {}, 2, [&](int64_t t_ns) {
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    EXPECT_LE(source.frames_read, t_ns / (50 * kMs) + 9);
  });
}

TEST(Scheduler, CountsFramesThatTheImuDoesNotCover) {
  BlankSource source("a", 0, 20);
  source.imu_ns = 40 * kMs;
  source.imu_end_ns = 560 * kMs;
  const RobotResult result = echo({&source}, {}, 2).results.at(0);
  EXPECT_EQ(result.summary.frames, 11);
  EXPECT_EQ(result.frames_skipped, 9);
  EXPECT_EQ(result.duration_s, 0.5);
}

TEST(Scheduler, AFailureStopsEveryThreadAndNamesTheRobot) {
  for (const size_t threads : {1, 4}) {
    BlankSource a("a", 0, 100);
    BlankSource b("b", kMs, 100);
    const auto fail = [](int64_t t_ns) {
      if (t_ns == 501 * kMs) throw InputError("bad frame");
    };
    EXPECT_EQ(testing::complaint_of([&] { return echo({&a, &b}, {}, threads, fail); }), "b: bad frame");
    EXPECT_LT(a.frames_read, 30U);
  }
}

/// Stands for one estimator of the whole team.
struct JointRecorder : Estimators {
  std::vector<Estimate> process(size_t robot, Step step) override {
    turns.emplace_back(step.team_ns, robot);
    return {};
  }
  RobotSummary finish(size_t /*robot*/) override { return {}; }
  Calibration calibration(size_t /*robot*/) override { return {}; }

  std::vector<std::pair<int64_t, size_t>> turns;
};

TEST(Scheduler, AJointEstimatorGetsEveryStepInOrderOfTime) {
  BlankSource a("a", 0, 50);
  BlankSource b("b", 0, 100, 25 * kMs);
  JointRecorder joint;
  ReplayOptions options;
  options.threads = 4;
  std::pair<size_t, size_t> progress;
  options.on_progress = [&](size_t done, size_t total) { progress = {done, total}; };
  EXPECT_EQ(replay(std::vector<Source*>{&a, &b}, joint, options).at(1).name, "b");
  EXPECT_EQ(joint.turns.size(), 150U);
  EXPECT_TRUE(std::is_sorted(joint.turns.begin(), joint.turns.end()));
  EXPECT_THAT(progress, ::testing::Pair(150, 150));
}

}  // namespace
}  // namespace covey
