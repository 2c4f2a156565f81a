// A robot in flight is given its peer's messages with random damage, as from a teammate whose memory is failing.
// COVEY_DAMAGED_MESSAGES sets how many.

#include <gtest/gtest.h>
#include <malloc.h>

#include <cstdlib>
#include <random>

#include "covey/robot.h"
#include "testing/scene.h"

namespace covey::live {
namespace {

double heap_mb() { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd) / 1e6; }

TEST(DamagedMessages, LeaveARobotRunningFiniteAndBounded) {
  constexpr int kFrames = 100;
  const char* wanted = std::getenv("COVEY_DAMAGED_MESSAGES");
  const int count = wanted != nullptr ? std::stoi(wanted) : 3000;

  covey::testing::Scene peer_scene({.seed = 2, .phase = 1});
  Robot peer("peer", covey::testing::calibration());
  peer.start_from(peer_scene.first_state());
  for (int frame = 0; frame < 40; ++frame) peer_scene.feed(peer);
  const std::vector<Message> messages = peer.take_messages();
  ASSERT_FALSE(messages.empty());

  covey::testing::Scene scene({});
  Robot robot("robot", covey::testing::calibration());
  robot.start_from(scene.first_state());
  std::mt19937 random(1);
  const double heap_before_mb = heap_mb();
  for (int frame = 0; frame < kFrames; ++frame) {
    for (int i = 0; i < count / kFrames; ++i) {
      Message message = messages[random() % messages.size()];
      // Half of the damage is to the first bytes, which hold names, worlds and counts.
      for (size_t hits = 1 + random() % 8; hits > 0; --hits) {
        message[random() % (random() % 2 == 0 ? 128 : message.size())] = static_cast<uint8_t>(random());
      }
      robot.receive(message);
    }
    scene.feed(robot);
    static_cast<void>(robot.take_messages());
    for (const Estimate& estimate : robot.take_estimates()) {
      ASSERT_TRUE(estimate.T_world_imu.translation.allFinite() && estimate.covariance.allFinite());
    }
  }
  const RobotSummary summary = robot.summary();
  RecordProperty("rejected", static_cast<int>(summary.messages_rejected));
  RecordProperty("heap_growth_mb", static_cast<int>(heap_mb() - heap_before_mb));
  EXPECT_EQ(summary.poses, kFrames);
  EXPECT_GT(summary.messages_rejected, count / 10);
  EXPECT_LT(summary.messages_rejected, count);
  EXPECT_LT(heap_mb() - heap_before_mb, 400);
}

}  // namespace
}  // namespace covey::live
