#include "node/autopilot_feed.h"

#include <gmock/gmock.h>

#include "covey/error.h"
#include "geometry/rotation.h"
#include "node/udp_sender.h"

namespace covey::live {
namespace {

constexpr int64_t kMsNs = 1'000'000;

/// Nose up by 0.3 rad, and turned to the left by a right angle.
VehicleState climbing_state() {
  VehicleState state;
  state.T_odom_base = {exp_so3({0, 0, M_PI / 2}) * exp_so3({0, -0.3, 0}), {1, 2, 3}};
  state.twist << 4, 5, 6, 0.1, 0.2, 0.3;
  state.covariance.diagonal() << 1, 1, 1, 1e-4, 2e-4, 1;
  state.twist_covariance.diagonal() << 1e-2, 4e-2, 9e-2, 1e-6, 1e-6, 1e-6;
  state.twist_covariance(0, 1) = state.twist_covariance(1, 0) = 1e-3;
  return state;
}

MavlinkOdometry sent_of(const VehicleState& state) {
  AutopilotFeed feed;
  feed.add(0, state, AutopilotFeed::kSound);
  return feed.take().at(0);
}

TEST(AutopilotFeed, TurnsBothFramesToForwardRightAndDown) {
  const MavlinkOdometry sent = sent_of(climbing_state());
  EXPECT_EQ(sent.T_local_body.translation, Vector3d(1, -2, -3));
  // To a pilot, nose up is a positive pitch, and left a negative yaw.
  EXPECT_TRUE(sent.T_local_body.rotation.isApprox(exp_so3({0, 0, -M_PI / 2}) * exp_so3({0, 0.3, 0})));
  EXPECT_THAT(std::vector(sent.twist.begin(), sent.twist.end()), ::testing::ElementsAre(4, -5, -6, 0.1, -0.2, -0.3));
  EXPECT_EQ(sent.twist_covariance(0, 1), -1e-3);
  // The local x axis is the vehicle's lateral one.
  EXPECT_NEAR(sent.pose_covariance(0, 0), 4e-2 + 1e-4, 1e-12);
}

TEST(AutopilotFeed, HasACovarianceThatGrowsWithTheVelocitysAndNotWithTheDrift) {
  const PoseCovariance first = sent_of(climbing_state()).pose_covariance;
  VehicleState later = climbing_state();
  for (const int i : {0, 1, 2, 5}) later.covariance(i, i) *= 1000;
  EXPECT_EQ(sent_of(later).pose_covariance, first);
  later.twist_covariance *= 100;
  EXPECT_GT(sent_of(later).pose_covariance(0, 0), 50 * first(0, 0));
  EXPECT_GT(sent_of(VehicleState{{}, PoseCovariance::Zero(), {}, climbing_state().twist})
                .pose_covariance.diagonal()
                .minCoeff(),
            0);
}

TEST(AutopilotFeed, SendsFortyASecondAtAnyRateOfTheImu) {
  for (const int64_t rate_hz : {50, 100, 125, 200, 333, 1000}) {
    AutopilotFeed feed;
    size_t sent = 0;
    for (int64_t i = 0; i < 10 * rate_hz; ++i) {
      feed.add(i * 1000 * kMsNs / rate_hz, climbing_state(), AutopilotFeed::kSound);
      sent += feed.take().size();
    }
    EXPECT_EQ(sent, 400U) << rate_hz;
  }
}

TEST(AutopilotFeed, DropsWhatHasPiledUp) {
  AutopilotFeed feed;
  for (int64_t t_ms = 0; t_ms <= 10'000; t_ms += 5) feed.add(t_ms * kMsNs, climbing_state(), AutopilotFeed::kSound);
  const std::vector<MavlinkOdometry> sent = feed.take();
  ASSERT_EQ(sent.size(), 5U);
  EXPECT_EQ(sent.front().t_ns, 9900 * kMsNs);
}

TEST(AutopilotFeed, TellsOfAFailureOnceASecondAndCountsEachJump) {
  AutopilotFeed feed;
  feed.note_jump();
  feed.add_failure(0);
  EXPECT_TRUE(feed.take().empty());
  feed.add(0, climbing_state(), AutopilotFeed::kSound);
  EXPECT_EQ(feed.take().at(0).reset_counter, 0);

  std::vector<int64_t> failures_ms;
  for (int64_t t_ms = 5; t_ms < 2500; t_ms += 5) {
    feed.add_failure(t_ms * kMsNs);
    for (const MavlinkOdometry& sent : feed.take()) {
      failures_ms.push_back(t_ms);
      EXPECT_EQ(sent.quality, -1);
      EXPECT_GT(sent.pose_covariance.diagonal().minCoeff(), 100);
    }
  }
  EXPECT_THAT(failures_ms, ::testing::ElementsAre(5, 1005, 2005));

  // A restart is both a failure and a jump, and counts once. The counter wraps round.
  for (int jumps = 1; jumps < 300; ++jumps) {
    feed.note_jump();
    feed.add((2500 + jumps) * kMsNs, climbing_state(), AutopilotFeed::kSound);
    EXPECT_EQ(feed.take().at(0).reset_counter, jumps % 256);
  }
}

TEST(UdpSender, RefusesWhatIsNoAddress) {
  for (const char* address : {"", "udp:", "udp:127.0.0.1", "udp:127.0.0.1:", "udp::14540", "udp:127.0.0.1:0",
                              "udp:127.0.0.1:65537", "udp:127.0.0.1:-1", "udp:127.0.0.1:14540x",
                              "udp://127.0.0.1:14540", "tcp:127.0.0.1:5760", "/dev/ttyS0:57600"}) {
    EXPECT_THAT([&] { UdpSender sender(address); },
                ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("write udp:HOST:PORT")))
        << address;
  }
}

}  // namespace
}  // namespace covey::live
