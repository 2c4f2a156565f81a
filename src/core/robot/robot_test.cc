#include "covey/robot.h"

#include <gtest/gtest.h>

#include <deque>
#include <set>

#include "filter/test_states.h"
#include "robot/outbox.h"
#include "testing/scene.h"
#include "wire/test_messages.h"
#include "wire/wire.h"

namespace covey {
namespace {

/// Synthetic robots that hear each other.
struct TestTeam {
  TestTeam(Settings settings, const std::vector<testing::Scene::Options>& paths) {
    settings.set("filter.slam_features", "5");
    for (const auto& path : paths) {
      scenes.emplace_back(path);
      robots.emplace_back("robot" + std::to_string(robots.size()), path.calibration, settings);
      robots.back().start_from(scenes.back().first_state());
    }
    estimates.resize(robots.size());
  }

  void fly(size_t robot, int frames = 1) {
    for (int frame = 0; frame < frames; ++frame) {
      scenes[robot].feed(robots[robot]);
      for (const Estimate& estimate : robots[robot].take_estimates()) estimates[robot].push_back(estimate);
      for (const Message& message : robots[robot].take_messages()) {
        bytes += std::ssize(message);
        for (Robot& receiver : robots) receiver.receive(message);
      }
    }
  }

  void fly_all(int frames) {
    for (size_t step = 0; step < frames * robots.size(); ++step) fly(step % robots.size());
  }

  [[nodiscard]] double last_variance_m2(size_t robot) const {
    return estimates[robot].back().covariance.diagonal().head<3>().sum();
  }

  [[nodiscard]] double mean_nees(size_t robot) const {
    double sum = 0;
    for (const Estimate& e : estimates[robot]) {
      sum += testing::sandwich(scenes[robot].error_of(e).transpose(), testing::inverse(e.covariance))(0);
    }
    return sum / static_cast<double>(estimates[robot].size());
  }

  std::vector<testing::Scene> scenes;
  std::vector<Robot> robots;
  std::vector<std::vector<Estimate>> estimates;
  int64_t bytes = 0;
};

std::vector<Snapshot> windows_in(const std::vector<Message>& messages) {
  std::vector<Snapshot> windows;
  for (const Message& message : messages) {
    if (auto snapshot = decode(message).value().snapshot) windows.push_back(std::move(*snapshot));
  }
  return windows;
}

TEST(Robot, ReadsOnlyWhatItsLimitAllows) {
  const auto helped_frames = [](const char* kb_s) {
    Settings settings;
    settings.set("team.receive_kb_s", kb_s);
    TestTeam team(settings, {{.seed = 1}, {.seed = 2, .phase = 0.3}});
    team.fly_all(60);
    EXPECT_EQ(team.robots[0].summary().messages_rejected, 0);
    return team.robots[0].summary().common_feature_frames;
  };
  const int64_t unlimited = helped_frames("0");
  EXPECT_GT(unlimited, 0);
  EXPECT_EQ(helped_frames("1000"), unlimited);
  EXPECT_EQ(helped_frames("0.001"), 0);
}

/// Hides all tracks from a robot.
struct Blindfold {
  Robot& robot;
  void add_imu(const ImuSample& sample) const { robot.add_imu(sample); }
  void add_frame(const Frame& frame) const { robot.add_frame({frame.t_ns, {{}}}); }
};

const std::vector<testing::Scene::Options>& two_paths() {
  static const std::vector<testing::Scene::Options> paths = {
      {.seed = 1}, {.seed = 2, .phase = 2, .calibration = testing::calibration(Distortion::kEquidistant)}};
  return paths;
}

}  // namespace

TEST(Robot, EveryDistributedModeFusesAcrossLensesAndStaysHonest) {
  for (const char* mode : {"dc-cmsckf", "dc-cmsckf-cslam", "dc-full-window", "dc-full-history", "team"}) {
    TestTeam team(Settings(mode), two_paths());
    team.fly_all(120);
    for (size_t i = 0; i < 2; ++i) {
      EXPECT_EQ(team.robots[i].summary().poses, 120) << mode;
      EXPECT_GT(team.robots[i].summary().common_feature_frames, 5) << mode;
      EXPECT_LT(team.mean_nees(i), 12) << mode;
    }
    EXPECT_EQ(team.robots[0].summary().bytes_sent + team.robots[1].summary().bytes_sent, team.bytes);
  }
}

TEST(Robot, AloneItSendsNothing) {
  TestTeam team(Settings("indp-slam"), two_paths());
  team.fly_all(30);
  EXPECT_EQ(team.bytes, 0);
}

TEST(Robot, HistoryOfAPeerThatHasLeftBoundsTheDrift) {
  const auto variance_m2 = [](const char* mode) {
    TestTeam team(Settings(mode), two_paths());
    team.fly(0, 100);
    team.fly(1, 600);
    return team.last_variance_m2(1);
  };
  EXPECT_LT(variance_m2("dc-full-history"), 0.5 * variance_m2("indp-slam"));
}

TEST(Robot, ClosesLoopsOnItsOwnPast) {
  const auto variance_m2 = [](const char* mode) {
    TestTeam team(Settings(mode), {{}});
    team.fly(0, 700);
    EXPECT_LT(team.mean_nees(0), 12);
    EXPECT_EQ(team.robots[0].summary().common_feature_frames, 0);
    return team.last_variance_m2(0);
  };
  EXPECT_LT(variance_m2("team"), 0.5 * variance_m2("indp-slam"));
}

TEST(Robot, EachKindOfHistoryLessensTheErrorAndNotOnlyItsBound) {
  for (const bool is_own : {false, true}) {
    const auto error_m2 = [is_own](const char* is_kept) {
      Settings settings(is_own ? "team" : "dc-full-history");
      settings.set(is_own ? "team.own_history" : "team.history", is_kept);
      settings.set("filter.map_landmarks", "0");
      double sum = 0;
      for (uint64_t seed = 1; seed <= 4; ++seed) {
        TestTeam team(settings, {{.seed = seed}, {.seed = 10 + seed, .phase = 2}});
        team.fly(0, is_own ? 0 : 100);
        team.fly(1, 600);
        sum += team.scenes[1].error_of(team.estimates[1].back()).head<3>().squaredNorm();
      }
      return sum;
    };
    EXPECT_LT(error_m2("true"), 0.75 * error_m2("false")) << is_own;
  }
}

// Four seconds without tracks leave a large drift, whose correction moves the estimate far from where it was
// linearized.
TEST(Robot, StaysHonestThroughALargeLoopCorrection) {
  for (const char* mode : {"dc-full-history", "team"}) {
    TestTeam team(Settings(mode), two_paths());
    team.fly(0, 100);
    team.fly(1, 30);
    Blindfold blind{team.robots[1]};
    for (int frame = 0; frame < 40; ++frame) team.scenes[1].feed(blind);
    team.fly(1);
    const double lost_m2 = team.last_variance_m2(1);
    team.estimates[1].clear();
    team.fly(1, 100);
    EXPECT_LT(team.last_variance_m2(1), 0.1 * lost_m2) << mode;
    EXPECT_LT(team.mean_nees(1), 12) << mode;
  }
}

// A blind start leaves each robot an error beside which its drift is small, and the peer's is the larger.
TEST(Robot, PlainIntersectionForgetsNoFasterThanTheRobotDrifts) {
  const auto variance_m2 = [](const char* mode) {
    Settings settings(mode);
    settings.set("team.peer_weight", "0.02");
    TestTeam team(settings, two_paths());
    for (const int i : {0, 1}) {
      Blindfold blind{team.robots[i]};
      for (int frame = 0; frame < 35 + 15 * i; ++frame) team.scenes[i].feed(blind);
    }
    team.fly(1, 300);
    team.fly(0, 300);
    return team.last_variance_m2(0);
  };
  EXPECT_LT(variance_m2("dc-full-history"), 2 * variance_m2("indp-slam"));
}

TEST(Robot, WrongMatchesDoNotMisleadIt) {
  TestTeam team(Settings("dc-full-history"),
                {{.seed = 1, .wrong_id_share = 0.2}, {.seed = 2, .phase = 2, .wrong_id_share = 0.2}});
  team.fly_all(150);
  EXPECT_GT(team.robots[0].summary().common_feature_frames, 20);
  EXPECT_LT(team.mean_nees(0), 12);
}

TEST(Robot, OneThatComesLateCatchesUpWithinTheBudget) {
  for (const bool catch_up : {true, false}) {
    Settings settings;
    settings.set("team.catch_up", catch_up ? "true" : "false");
    settings.set("team.budget_kb_s", "25");
    TestTeam team(settings, two_paths());
    for (int frame = 0; frame < 150; ++frame) team.scenes[0].feed(team.robots[0]);
    const size_t missed = windows_in(team.robots[0].take_messages()).size();
    ASSERT_GT(missed, 5);  // How many there are depends on which frames become keyframes.
    std::set<uint32_t> numbers;
    for (int frame = 0; frame < 200; ++frame) {
      team.scenes[0].feed(team.robots[0]);
      for (const Message& message : team.robots[0].take_messages()) {
        for (const Snapshot& window : windows_in({message})) numbers.insert(window.key.number);
        team.robots[1].receive(message);
      }
      team.fly(1);
    }
    EXPECT_LT(team.robots[0].summary().bytes_sent, 25'000 * 35);
    ASSERT_GE(numbers.size(), missed);
    const size_t first = catch_up ? 1 : missed + 1;
    EXPECT_EQ(*numbers.begin(), first);
    EXPECT_EQ(*numbers.rbegin(), first + numbers.size() - 1);
    EXPECT_GT(*numbers.rbegin(), 2 * missed);
  }
}

TEST(Robot, CooperatesAlikeWhetherItsSamplesComeInTurnOrAllFirst) {
  struct Log {
    std::vector<ImuSample> samples;
    std::vector<Frame> frames;
    void add_imu(const ImuSample& sample) { samples.push_back(sample); }
    void add_frame(const Frame& frame) { frames.push_back(frame); }
  };
  const auto common_frames = [](bool samples_first) {
    TestTeam team(Settings(), two_paths());
    Log log;
    for (int frame = 0; frame < 120; ++frame) team.scenes[1].feed(log);
    auto sample = log.samples.begin();
    for (const Frame& frame : log.frames) {
      for (; sample != log.samples.end() && (samples_first || sample->t_ns < frame.t_ns + 50'000'000); ++sample)
        team.robots[1].add_imu(*sample);
      team.fly(0);
      team.robots[1].add_frame(frame);
    }
    return team.robots[1].summary().common_feature_frames;
  };
  EXPECT_GT(common_frames(false), 50);
  EXPECT_EQ(common_frames(true), common_frames(false));
}

TEST(Robot, AsksAgainForEachWindowThatItsFullInboxDropped) {
  constexpr uint32_t kWindows = 40;
  TestTeam team(Settings(), two_paths());
  team.fly(0, 30);
  team.scenes[1].feed(team.robots[1]);
  std::vector<Snapshot> sent;
  while (sent.empty()) {
    team.scenes[0].feed(team.robots[0]);
    sent = windows_in(team.robots[0].take_messages());
  }
  Snapshot window = sent[0];
  window.sender = "burst";
  for (window.key = {99, 1}; window.key.number <= kWindows; ++window.key.number) {
    window.last_frame += window.frames;
    team.robots[1].receive(encode({window.sender, {}, window}));
  }
  std::set<uint32_t> wanted;
  for (int frame = 0; frame < 60; ++frame) team.scenes[1].feed(team.robots[1]);
  for (const Snapshot& own : windows_in(team.robots[1].take_messages())) {
    for (const WindowKey& key : own.wants) {
      if (key.session == 99) wanted.insert(key.number);
    }
  }
  // The inbox holds 32. The oldest were dropped, but for what was let in at once.
  EXPECT_GE(wanted.size(), 6);
  EXPECT_EQ(*wanted.rbegin(), kWindows - 32);
}

TEST(Outbox, KeepsTheNewestMessagesWithinItsBoundAndCountsTheRest) {
  Outbox outbox(1000);
  for (int round = 1; round <= 2; ++round) {
    for (int i = 0; i < 25; ++i) outbox.add(Message(100, i));
    const std::vector<Message> messages = outbox.take();
    EXPECT_EQ(std::tuple(messages.size(), messages.at(0).at(0), outbox.dropped()), std::tuple(10, 15, 15 * round));
  }
}

TEST(Robot, AMapThatIsMadeLaterIsThatOfTheInstantItWasAskedFor) {
  TestTeam team(Settings(), two_paths());
  team.fly_all(80);
  team.robots[0].set_anchor("door", {});
  const std::vector<uint8_t> then = team.robots[0].map().to_bytes();
  const std::function<Map()> later = team.robots[0].map_later();
  team.fly_all(40);
  EXPECT_NE(team.robots[0].map().to_bytes(), then);
  team.robots.clear();
  EXPECT_EQ(later().to_bytes(), then);
}

TEST(Robot, RefusesAnAnchorWithoutAPoseOrATeam) {
  Robot waiting("a", testing::calibration());
  EXPECT_THROW(waiting.set_anchor("door", {}), InputError);
  EXPECT_TRUE(waiting.peers().empty() && waiting.anchors().empty());
  TestTeam alone(Settings("indp-slam"), {{}});
  alone.fly(0, 5);
  EXPECT_THROW(alone.robots[0].set_anchor("door", {}), InputError);
  EXPECT_FALSE(alone.robots[0].remove_anchor("door"));
}

TEST(Robot, WaitsForItsFirstStateUnlessToldToStartByItself) {
  for (const bool by_itself : {false, true}) {
    testing::Scene scene({});
    Robot robot("a", testing::calibration());
    if (by_itself) robot.start();
    for (int frame = 0; frame < 30; ++frame) scene.feed(robot);
    EXPECT_EQ(robot.summary().poses > 0, by_itself);
    EXPECT_EQ(robot.latest().has_value(), by_itself);
    EXPECT_EQ(robot.summary().trouble.find("Call start()") == std::string::npos, by_itself);
    if (!by_itself) robot.start_from(scene.first_state());
    EXPECT_EQ(robot.summary().trouble, "");
    EXPECT_EQ(robot.summary().poses == 30, !by_itself);
    EXPECT_EQ(robot.take_estimates().back().world.substr(0, 2), by_itself ? "a@" : "gr");
    EXPECT_THROW(robot.start(), InputError);
  }
}

TEST(Robot, GivesTheSameEstimatesHoweverLateItsFramesCome) {
  /// A shaking vehicle, whose frames wait for some of the next.
  struct LateCamera {
    Robot robot{"a", testing::calibration()};
    size_t lag = 0;
    std::deque<Frame> frames;
    testing::Random random{1};

    void add_imu(ImuSample sample) {
      sample.accel += 0.1 * random.vector3();
      robot.add_imu(sample);
    }
    void add_frame(const Frame& frame) {
      frames.push_back(frame);
      for (; frames.size() > lag; frames.pop_front()) robot.add_frame(frames.front());
    }
  };
  const auto position = [](bool by_itself, size_t lag) {
    testing::Scene scene({});
    LateCamera camera;
    camera.lag = lag;
    if (by_itself) camera.robot.start();
    if (!by_itself) camera.robot.start_from(scene.first_state());
    for (size_t frame = 0; frame < 40 + lag; ++frame) scene.feed(camera);
    return camera.robot.take_estimates().at(15).T_world_imu.translation;
  };
  for (const bool by_itself : {false, true}) {
    for (const size_t lag : {1, 7}) EXPECT_EQ(position(by_itself, lag), position(by_itself, 0)) << lag;
  }
}

TEST(Robot, StillAcceptsGuessedDepthsWhichChangeNothing) {
  const auto position = [](const char* value) {
    Settings settings;
    settings.set("filter.guess_depths", value);
    TestTeam team(settings, {{.pace = 0.1}});
    team.fly(0, 40);
    return team.estimates[0].at(39).T_world_imu.translation;
  };
  EXPECT_EQ(position("true"), position("false"));
}

TEST(Robot, AParkedOneAddsOneWindowToItsPeersHistory) {
  testing::Scene scene({.pace = 0});
  Robot robot("a", testing::calibration());
  robot.start_from(scene.first_state());
  for (int frame = 0; frame < 600; ++frame) scene.feed(robot);
  const std::vector<Snapshot> windows = windows_in(robot.take_messages());
  ASSERT_GT(windows.size(), 10);
  EXPECT_EQ(windows.back().key.number, 1);
}

TEST(Robot, ReadsAndNamesAPeerOfAnEarlierRelease) {
  for (const int version : {1, 2, 3}) {
    Robot robot("a", testing::calibration());
    robot.receive(testing::message_of_version(version));
    EXPECT_EQ(robot.summary().messages_rejected, 0);
    EXPECT_EQ(robot.summary().outdated_peers, std::vector<std::string>{"old"});
    robot.receive(encode({"old", {}, std::nullopt}));
    EXPECT_TRUE(robot.summary().outdated_peers.empty());
  }
}

TEST(Robot, CountsWhatIsNoMessageAndRefusesAnImpossibleName) {
  Robot robot("a", testing::calibration());
  robot.receive({});
  robot.receive(Message(100, 7));
  EXPECT_EQ(robot.summary().messages_rejected, 2);
  EXPECT_THROW(Robot("", testing::calibration()), InputError);
  EXPECT_THROW(Robot(std::string(256, 'a'), testing::calibration()), InputError);
}

}  // namespace covey
