#include "node/health.h"

#include <gmock/gmock.h>

#include <functional>

namespace covey::live {
namespace {

NodeStatus healthy_status() {
  NodeStatus status;
  status.uptime_s = 10;
  status.imu = {"/imu", 100, 50'000'000'000, 10};
  status.cameras = {{"/cam", 10, 49'000'000'000, 9}};
  status.team_place = "team domain 87";
  status.link.peers = {"bob"};
  return status;
}

TEST(Health, NamesEachFaultAndNothingElse) {
  EXPECT_TRUE(problems_of(healthy_status(), healthy_status()).empty());
  const std::pair<const char*, std::function<void(NodeStatus&)>> faults[] = {
      {"no_imu", [](NodeStatus& s) { s.imu.received = 0; }},
      {"silent_cam0", [](NodeStatus& s) { s.cameras[0].heard_at_s = 5; }},
      {"clock_cam0", [](NodeStatus& s) { s.cameras[0].newest_ns = 0; }},
      {"no_accel", [](NodeStatus& s) { s.imu_partner = {"/accel"}; }},
      {"no_calibration", [](NodeStatus& s) { s.calibration_error = "none"; }},
      {"fault", [](NodeStatus& s) { s.faults = {"in g"}; }},
      {"base_frame", [](NodeStatus& s) { s.base_error = "has a parent"; }},
      {"clock_jump", [](NodeStatus& s) { ++s.clock_jumps; }},
      {"no_peer", [](NodeStatus& s) { s.link.peers.clear(); }},
      {"duplicate_name", [](NodeStatus& s) { s.link.duplicate_names = {"bob"}; }},
      {"awaits_map", [](NodeStatus& s) { s.awaits_map = true; }},
      {"coasting", [](NodeStatus& s) { s.robot.status = Status::kCoasting; }},
      {"imu_filled", [](NodeStatus& s) { s.robot.imu_filled_s = 0.5; }},
      {"mount",
       [](NodeStatus& s) {
         s.robot.incidents = {{Fault::kMount, 1, 0, 0, "It was bumped."}};
       }},
      {"autopilot", [](NodeStatus& s) { ++s.autopilot.errors; }},
      {"tilted", [](NodeStatus& s) { s.autopilot.least_tilt_rad = 1.5; }},
      {"results", [](NodeStatus& s) { s.results_error = "full"; }},
      {"refused", [](NodeStatus& s) { ++s.samples_refused; }},
      {"behind", [](NodeStatus& s) { ++s.frames_skipped; }},
      {"unmatched", [](NodeStatus& s) { ++s.frames_unmatched; }},
      {"stamps", [](NodeStatus& s) { ++s.robot.samples_dropped; }},
      {"forged", [](NodeStatus& s) { ++s.link.forged; }},
      {"wrong_version", [](NodeStatus& s) { ++s.link.wrong_version; }},
      {"malformed", [](NodeStatus& s) { ++s.link.oversized; }},
      {"rejected", [](NodeStatus& s) { ++s.robot.messages_rejected; }},
      {"too_large", [](NodeStatus& s) { ++s.link.too_large_to_send; }},
      {"overflowed", [](NodeStatus& s) { ++s.link.overflowed; }},
  };
  for (const auto& [id, cause] : faults) {
    NodeStatus status = healthy_status();
    cause(status);
    EXPECT_THAT(problems_of(status, healthy_status()), ::testing::ElementsAre(::testing::Field(&Problem::id, id)));
  }
}

TEST(Health, PassesOnTheRobotsTroubleOnceItHasHadTimeToStart) {
  NodeStatus status = healthy_status();
  status.robot.trouble = "It sees nothing.";
  EXPECT_TRUE(problems_of(status, status).empty());
  status.duration_s = 5;
  EXPECT_THAT(problems_of(status, status).at(0),
              ::testing::FieldsAre("trouble", Level::kWarning, "It sees nothing.", false));
  status.robot.poses = 1;
  EXPECT_EQ(problems_of(status, status).at(0).level, Level::kError);
}

TEST(Health, ARobotThatHasLeftTheMapsFrameIsNotLocalized) {
  NodeStatus status = healthy_status();
  status.robot.localized_s = 3;
  EXPECT_THAT(figures_of(status), ::testing::Contains(::testing::Pair("localized", 1)));
  status.awaits_map = true;
  EXPECT_THAT(figures_of(status), ::testing::Contains(::testing::Pair("localized", 0)));
}

TEST(Health, GivesARobotTimeToFindItselfInItsMap) {
  NodeStatus status = healthy_status();
  status.awaits_map = true;
  EXPECT_TRUE(problems_of(status, status).at(0).is_expected);
  status.duration_s = 20;
  EXPECT_FALSE(problems_of(status, status).at(0).is_expected);
  EXPECT_THAT(problems_of(status, status).at(0).text, ::testing::HasSubstr("Bring it"));
}

TEST(Health, ForgetsACountThatHasStoppedRising) {
  NodeStatus status = healthy_status();
  status.frames_skipped = 7;
  EXPECT_TRUE(problems_of(status, status).empty());
}

TEST(Health, PutsWhatFollowsAPauseDownToThatAndNotToTheSensors) {
  NodeStatus status = healthy_status();
  EXPECT_FALSE(status.stalls.note(9.5));
  EXPECT_FALSE(status.stalls.note(10));
  EXPECT_TRUE(status.stalls.note(status.uptime_s = 20));
  status.link.peers.clear();
  status.frames_skipped = status.frames_unmatched = status.stall_restarts = status.robot.resets = 1;
  status.robot.poses = 100;
  status.robot.trouble = "It is lost. Check the IMU's driver.";
  status.robot.incidents = {{Fault::kReset, 1, 0, 0, "It was lost once. Check the IMU's driver."}};
  excuse_restarts(status.robot, status);
  EXPECT_THAT(problems_of(status, healthy_status()),
              ::testing::AllOf(::testing::SizeIs(5),
                               ::testing::Each(::testing::Field(&Problem::text, ::testing::HasSubstr("pause")))));
  // Sensors that stay silent are at fault after all.
  status.uptime_s = 30;
  EXPECT_EQ(problems_of(status, status).at(0).id, "silent_imu");
}

TEST(Health, GivesEachSkippedFrameItsOwnCause) {
  const std::pair<int64_t NodeStatus::*, const char*> causes[] = {{&NodeStatus::frames_skipped, "--max-lag"},
                                                                  {&NodeStatus::frames_unmatched, "their stamps"},
                                                                  {&NodeStatus::frames_refused, "decoded"},
                                                                  {&NodeStatus::frames_uncalibrated, "CameraInfo"},
                                                                  {nullptr, "still waiting"}};
  for (const auto& [count, words] : causes) {
    NodeStatus status = healthy_status();
    status.robot.frames = 6;
    if (count != nullptr) status.*count = 4;
    RobotResult result{"ada", status.robot, 4};
    result.skipped_live = skipped_frames_of(status);
    EXPECT_THAT(skipped_frames_of(result),
                ::testing::ElementsAre(::testing::FieldsAre(4, ::testing::HasSubstr(words))));
  }
}

TEST(Health, NamesZenohOnlyIfItSeesNoSensor) {
  NodeStatus status = healthy_status();
  status.imu.received = 0;
  for (const char* topic : {"/bob/landmarks [sensor_msgs/msg/PointCloud2]", "/imu [px4_msgs/msg/SensorCombined]"}) {
    EXPECT_THAT(problems_of(status, status).at(0).text, ::testing::HasSubstr("rmw_zenoh"));
    status.topics_seen.emplace_back(topic);
  }
  EXPECT_THAT(problems_of(status, status).at(0).text, ::testing::Not(::testing::HasSubstr("rmw_zenoh")));
}

TEST(Health, NamesSensorTopicsFirstAmongMany) {
  NodeStatus status = healthy_status();
  status.imu.received = 0;
  status.topics_seen.assign(100, "/a [std_msgs/msg/String]");
  status.topics_seen.emplace_back("/z/imu [sensor_msgs/msg/Imu]");
  EXPECT_THAT(problems_of(status, status).at(0).text, ::testing::ContainsRegex("sees /z/imu .* and 81 more"));
}

}  // namespace
}  // namespace covey::live
