#include "team/peer_book.h"

#include <gtest/gtest.h>

#include "frames/test_ties.h"
#include "testing/jacobian.h"

namespace covey {

TEST(RelativePose, JacobiansAreNumerical) {
  testing::Random random(1);
  const Pose a{exp_so3(random.vector3()), random.vector3()};
  const Pose b{exp_so3(random.vector3()), 5 * random.vector3()};
  const RelativeJacobians jacobians(a, b);
  Eigen::MatrixXd both(6, 12);
  both << jacobians.by_observer, jacobians.by_observed;
  EXPECT_TRUE(testing::is_jacobian(both, [&](const Eigen::VectorXd& error) {
    Pose true_a = a;
    Pose true_b = b;
    correct_pose(true_a, error.head(6));
    correct_pose(true_b, error.tail(6));
    const Pose seen = true_a.inverse() * true_b;
    return (Eigen::VectorXd(6) << seen.translation, log_so3(seen.rotation * (a.inverse() * b).rotation.transpose()))
        .finished();
  }));
}

TEST(PeerClock, TellsTheAgeOfAMessageWhateverTheClocksOffset) {
  constexpr int64_t kMs = 1'000'000;
  for (const int64_t offset_ns : {int64_t{0}, 1'700'000'000'000 * kMs, -1'700'000'000'000 * kMs}) {
    testing::Random random(1);
    PeerClock ours;
    PeerClock theirs;
    for (int64_t t_ns = 0; t_ns < 30'000 * kMs; t_ns += 150 * kMs) {
      ours.add(t_ns + offset_ns, t_ns + random.integer(80, 300) * kMs);
      theirs.add(t_ns, t_ns + offset_ns + random.integer(80, 300) * kMs);
    }
    EXPECT_NEAR(ours.age_s(30'000 * kMs + offset_ns, 30'500 * kMs), 0.42, 0.02);
    ours.hear_echo(theirs.lag_ns());
    EXPECT_NEAR(ours.age_s(30'000 * kMs + offset_ns, 30'500 * kMs), 0.5, 0.01);
  }
}

class Beacons : public ::testing::Test {
 protected:
  Beacons() {
    membership.follow(flight.odometry);
    book.advance_to(0);
  }

  void tie(WorldId frame) {
    membership.atlas().claim(frame, membership.home(), {testing::another_frame(), Eigen::Matrix4d::Identity()}, 4);
    membership.follow_atlas();
  }
  std::vector<Peer> hear(const Beacon& beacon, const std::string& name = "b") {
    book.hear(name, beacon);
    book.advance_to(0);
    return book.peers(own);
  }
  static Beacon beacon_of(uint64_t session, int64_t t_ns, WorldId home = 5) {
    return {session,
            home,
            t_ns,
            10,
            {Matrix3d::Identity(), {1, 0, 0}},
            {0, 2, 0},
            PoseCovariance(Eigen::Matrix<double, 6, 1>(1, 1, 1, 1e-8, 1e-8, 1e-8).asDiagonal())};
  }

  testing::Flight flight{{}};
  Estimate own = flight.odometry.estimate();
  Membership membership{"a", flight.filter, flight.odometry.state()};
  PeerBook book{membership};
};

TEST_F(Beacons, APeerIsPlacedOnlyWhileItSharesTheWorldAndIsHeard) {
  EXPECT_TRUE(hear(beacon_of(1, 100)).empty());
  tie(5);
  const Peer peer = book.peers(own).at(0);
  EXPECT_TRUE((own.T_world_imu * peer.T_imu_peer.translation).isApprox(testing::another_frame() * Vector3d(1, 0, 0)));
  EXPECT_TRUE((own.T_world_imu.rotation * peer.velocity + own.velocity)
                  .isApprox(testing::another_frame().rotation * Vector3d(0, 2, 0)));
  book.advance_to(11'000'000'000);
  EXPECT_TRUE(book.peers(own).empty());
}

TEST_F(Beacons, LateOnesAndThoseOfAnEarlierRunDoNotCount) {
  tie(5);
  EXPECT_EQ(hear(beacon_of(1, 200)).at(0).peer_t_ns, 200);
  EXPECT_EQ(hear(beacon_of(1, 100)).at(0).peer_t_ns, 200);
  EXPECT_EQ(hear(beacon_of(2, 50)).at(0).peer_t_ns, 50);
  EXPECT_EQ(hear(beacon_of(1, 300)).at(0).peer_t_ns, 50);
}

TEST_F(Beacons, CommonDriftCancelsThroughAThirdRobotsTies) {
  for (const WorldId frame : {5, 6}) tie(frame);
  EXPECT_GT(hear(beacon_of(1, 100)).at(0).covariance.trace(), 6);
  const Eigen::Matrix4d close = Eigen::Vector4d(1e-4, 1e-4, 1e-4, 1e-8).asDiagonal();
  Beacon third = beacon_of(2, 100, 6);
  third.ties = {{5, {{}, Eigen::Matrix4d::Identity()}, {{}, close}},
                {membership.home(),
                 {testing::another_frame().inverse(), Eigen::Matrix4d::Identity()},
                 {testing::another_frame().inverse(), close}}};
  EXPECT_LT(hear(third, "c").at(0).covariance.trace(), 0.01);
}

}  // namespace covey
