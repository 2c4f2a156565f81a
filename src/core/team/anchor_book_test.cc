#include "team/anchor_book.h"

#include <gtest/gtest.h>

#include "covey/error.h"
#include "filter/drift.h"
#include "frames/test_ties.h"
#include "testing/jacobian.h"

namespace covey {

class Anchors : public ::testing::Test {
 protected:
  struct Holder {
    explicit Holder(const std::string& name)
        : membership(name, flight.filter, state), book(name, flight.filter, state, membership) {
      membership.follow(flight.odometry);
    }
    void hear(Holder& other) {
      for (const AnchorRecord& record : other.book.tell()) book.hear(record);
    }
    [[nodiscard]] std::vector<Anchor> anchors() const { return book.anchors(flight.odometry.estimate()); }

    testing::Flight flight{{}};
    RobotState& state = flight.odometry.state();
    Membership membership;
    AnchorBook book;
  };

  Holder a{"a"};
  Holder b{"b"};
  Pose pose{exp_so3({0.3, 0.2, 1}), {2, 1, 0}};
};

TEST(DriftAtAPoint, JacobianIsNumerical) {
  const Pose pose{exp_so3({0.3, 0.2, 1}), {2, 1, 0}};
  const Vector3d p_imu(1, -2, 3);
  EXPECT_TRUE(testing::is_jacobian(drift_at_jacobian(pose.rotation * p_imu), [&](const Eigen::VectorXd& error) {
    Pose moved = pose;
    correct_pose(moved, error);
    return (Eigen::VectorXd(4) << moved * p_imu, yaw_of(drift_between(pose, moved).rotation)).finished();
  }));
}

TEST_F(Anchors, FollowALoopThatRemovesTheDriftTheyWereSetWith) {
  widen_drift(a.flight.filter, a.state, Eigen::Vector4d(1, 1, 1, 1e-8).asDiagonal());
  a.book.set("door", pose);
  EXPECT_LT(a.anchors().at(0).covariance.trace(), 1e-3);
  Rows loop;
  loop.add_group(1)[0] = 100 * 0.5;
  loop.add_block(Navigation::kPosition, 1).setConstant(100);
  ASSERT_TRUE(a.flight.filter.update(loop));
  a.book.follow_filter();
  EXPECT_NEAR(a.anchors().at(0).T_world_anchor.translation.x(), 2.5, 0.01);
  EXPECT_NEAR(a.book.tell().at(0).T_frame_anchor.translation.x(), 2.5, 0.01);
}

TEST_F(Anchors, ComeWithATieAndGoWithAParting) {
  a.book.set("door", pose);
  b.hear(a);
  EXPECT_TRUE(b.anchors().empty());
  b.membership.atlas().grow_older(b.membership.home(), 100);
  b.membership.atlas().claim(a.membership.home(), b.membership.home(),
                             {testing::another_frame(), 1e-4 * Eigen::Matrix4d::Identity()}, 4);
  b.membership.follow_atlas();
  const Anchor anchor = b.anchors().at(0);
  EXPECT_EQ(anchor.creator, "a");
  EXPECT_TRUE(anchor.T_world_anchor.translation.isApprox(testing::another_frame() * pose.translation));
  EXPECT_TRUE(anchor.T_world_anchor.rotation.isApprox(testing::another_frame().rotation * pose.rotation));
  b.membership.atlas().refute(a.membership.home(), b.membership.home());
  b.membership.follow_atlas();
  EXPECT_TRUE(b.anchors().empty());
}

TEST_F(Anchors, AllAgreeOnTheLastOneSetAndARemovedOneStaysAway) {
  for (Holder* holder : {&a, &b}) holder->book.set("door", pose);
  const std::vector<AnchorRecord> stale = a.book.tell();
  a.hear(b);
  b.hear(a);
  EXPECT_EQ(a.book.records().at("door").creator, b.book.records().at("door").creator);
  EXPECT_TRUE(b.book.remove("door"));
  EXPECT_FALSE(b.book.remove("door"));
  a.hear(b);
  a.book.hear(stale.at(0));
  EXPECT_TRUE(a.anchors().empty());
  EXPECT_TRUE(a.state.variables.empty());
  a.book.set("door", pose);
  EXPECT_EQ(a.anchors().size(), 1);
}

TEST_F(Anchors, MoreThanTheFilterHoldsAllReachALaterPeerThroughAThird) {
  constexpr int kCount = 3 * AnchorBook::kMostHeld;
  for (int i = 0; i < kCount; ++i) a.book.set(std::to_string(i), pose);
  EXPECT_EQ(a.anchors().size(), kCount);
  Holder late("c");
  for (int message = 0; message < kCount; ++message) b.hear(a);
  for (int message = 0; message < kCount; ++message) late.hear(b);
  EXPECT_EQ(late.book.records().size(), kCount);
}

TEST_F(Anchors, RefuseWhatCannotBeToldAndStayUnchanged) {
  EXPECT_THROW(a.book.set("", pose), InputError);
  EXPECT_THROW(a.book.set(std::string(256, 'x'), pose), InputError);
  for (const Pose& bad : {Pose{2 * pose.rotation, pose.translation}, Pose{-pose.rotation, pose.translation},
                          Pose{pose.rotation, {NAN, 0, 0}}, Pose{pose.rotation, {1e10, 0, 0}}}) {
    EXPECT_THROW(a.book.set("door", bad), InputError);
  }
  EXPECT_TRUE(a.book.records().empty());
}

}  // namespace covey
