#include "covey/robot.h"

#include <gtest/gtest.h>

#include <deque>
#include <set>

#include "filter/test_states.h"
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

// Four seconds without tracks leave a large drift, whose correction moves the estimate far from where it was
// linearized.
TEST(Robot, StaysHonestThroughALargeLoopCorrection) {
  struct Blindfold {
    Robot& robot;
    void add_imu(const ImuSample& sample) const { robot.add_imu(sample); }
    void add_frame(const Frame& frame) const { robot.add_frame({frame.t_ns, {{}}}); }
  };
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
    const size_t missed = team.robots[0].take_messages().size();
    ASSERT_GT(missed, 5);  // How many there are depends on which frames become keyframes.
    std::set<uint32_t> numbers;
    for (int frame = 0; frame < 200; ++frame) {
      team.scenes[0].feed(team.robots[0]);
      for (const Message& message : team.robots[0].take_messages()) {
        numbers.insert(decode(message).value().snapshot.value().key.number);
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

TEST(Robot, WaitsForItsFirstStateUnlessToldToStartByItself) {
  for (const bool by_itself : {false, true}) {
    testing::Scene scene({});
    Robot robot("a", testing::calibration());
    if (by_itself) robot.start();
    for (int frame = 0; frame < 30; ++frame) scene.feed(robot);
    EXPECT_EQ(robot.summary().poses > 0, by_itself);
    EXPECT_EQ(robot.latest().has_value(), by_itself);
    if (!by_itself) robot.start_from(scene.first_state());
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
  const std::vector<Message> messages = robot.take_messages();
  EXPECT_GT(messages.size(), 10);
  EXPECT_EQ(decode(messages.back()).value().snapshot.value().key.number, 1);
}

TEST(Robot, ReadsAndNamesAPeerOfAnEarlierRelease) {
  for (const int version : {1, 2}) {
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
