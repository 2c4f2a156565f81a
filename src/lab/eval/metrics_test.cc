#include "eval/metrics.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey::eval {
namespace {

/// A straight walk of 0.1 m a pose, estimated perfectly.
std::vector<PosePair> straight_walk(int poses) {
  std::vector<PosePair> pairs;
  for (int i = 0; i < poses; ++i) {
    const Pose pose{Matrix3d::Identity(), {0.1 * i, 0, 0}};
    pairs.push_back({i, pose, pose, {}});
  }
  return pairs;
}

}  // namespace

TEST(Ate, EachAlignmentRemovesItsOwnKindOfOffsetAndNoMore) {
  testing::Random random(1);
  const std::array<Similarity, 4> offsets{
      {{}, {{exp_so3({0, 0, 2.5}), {1, 2, 3}}}, {random.pose()}, {random.pose(), 1.3}}};
  for (const double height : {1.0, 0.0}) {  // A flat path invites a mirror image.
    for (size_t kind = 0; kind < offsets.size(); ++kind) {
      std::vector<PosePair> pairs(30);
      for (PosePair& pair : pairs) {
        pair.estimate = random.pose();
        pair.estimate.translation.z() *= height;
        pair.truth = offsets[kind] * pair.estimate;
      }
      for (size_t i = 0; i < kAlignments.size(); ++i) {
        const Error error = ate(pairs, kAlignments[i]);
        EXPECT_TRUE(i >= kind ? error.m + error.deg < 1e-9 : error.m > 0.05) << kind << " " << i;
      }
      EXPECT_NEAR(align(pairs, Alignment::kSim3).scale, offsets[kind].scale, 1e-12);
    }
  }
}

TEST(Ate, IsFiniteForOnePose) {
  for (const Alignment alignment : kAlignments) EXPECT_EQ(ate(straight_walk(1), alignment).m, 0);
}

TEST(Nees, IsThreeForErrorsDrawnFromTheCovarianceInAnyWorld) {
  testing::Random random(2);
  const Similarity alignment{random.pose(), 2};
  const PoseCovariance root = 0.02 * random.matrix(6, 6);
  std::vector<PosePair> pairs;
  for (int i = 0; i < 5000; ++i) {
    const Pose estimate = random.pose();
    const Eigen::VectorXd error = root * random.matrix(6, 1);
    const Pose truth{exp_so3(error.tail<3>()) * estimate.rotation, estimate.translation + error.head<3>()};
    pairs.push_back({i, estimate, alignment * truth, PoseCovariance(root * root.transpose())});
  }
  const Nees nees = mean_nees(error_series(pairs, alignment)).value();
  EXPECT_NEAR(nees.position, 3, 0.12);
  EXPECT_NEAR(nees.orientation, 3, 0.12);
}

TEST(Rpe, GrowsWithLengthUnderAScaleErrorInAnyWorld) {
  const Pose T_other_world = testing::Random(3).pose();
  std::vector<PosePair> pairs = straight_walk(201);
  for (PosePair& pair : pairs) pair.estimate = Similarity{T_other_world, 1.02} * pair.estimate;
  for (const double length_m : {0.5, 10.0}) {
    EXPECT_NEAR(rpe(pairs, length_m).mean.m, 0.02 * length_m, 1e-4 * length_m);
    EXPECT_LT(rpe(pairs, length_m).rmse.deg, 1e-9);
  }
  EXPECT_EQ(rpe(pairs, 0.5).segments, 196);
  EXPECT_EQ(rpe(pairs, 30).segments, 0);
  EXPECT_EQ(default_segment_lengths_m(distance_m(pairs) + 1), (std::vector<double>{1, 2, 5, 10}));
}

TEST(TeamAte, CountsDisagreementBetweenRobotsInTheLastHalfOnly) {
  std::vector<std::vector<PosePair>> robots(2, straight_walk(20));
  for (int i = 0; i < 20; ++i) robots[1][i].estimate.translation.z() += i < 10 ? 5 : 0.2;
  EXPECT_NEAR(team_ate_m(robots), 0.1, 1e-12);
}

}  // namespace covey::eval
