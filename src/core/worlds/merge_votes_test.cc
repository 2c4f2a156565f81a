#include "worlds/merge_votes.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey {
namespace {

/// A view from the origin of points about 3 m ahead.
std::vector<SeenPoint> seen_points(testing::Random& random, double width_m, double depth_m) {
  std::vector<SeenPoint> points;
  for (int i = 0; i < 30; ++i) {
    const Vector3d point(3 + random.uniform(0, depth_m), random.uniform(0, width_m), random.uniform(0, 1));
    points.push_back({point * (1 + 0.01 * random.normal()), point, 0.01});
  }
  return points;
}

}  // namespace

TEST(PointAlignment, FindsTheYawAndShiftAmongHalfWrongPairs) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    testing::Random random(seed);
    const Pose T{exp_so3({0, 0, random.uniform(-3, 3)}), 100 * random.vector3()};
    const std::vector<SeenPoint> points = seen_points(random, 4, 2);
    std::vector<PointPair> pairs;
    for (size_t i = 0; i < points.size(); ++i) {
      const Vector3d& other = points[i % 2 == 0 ? i : (7 * i + 1) % points.size()].sight;
      pairs.push_back({points[i], {T * other, T.rotation * other, 0.01}});
    }
    const PointAlignment found = align_points(pairs);
    EXPECT_GE(found.inliers.size(), 15);
    EXPECT_LT((found.T_to_from * points[0].sight - T * points[0].sight).norm(), 0.1) << seed;
  }
}

/// A robot that drives past a scene, and casts a vote at each step.
struct Drive {
  double width_m = 5;
  double depth_m = 2;
  double unseen = 0;
  int windows = 2;
  double step_m = 0.3;
  double viewpoint_m = 0;  ///< From its camera to the window's.
  /// Of each vote's transform from the true one.
  std::function<double(int vote)> error_m = [](int) { return 0; };

  /// The vote that decides, or zero.
  [[nodiscard]] int merges_at() const {
    testing::Random random(1);
    MergeVotes votes(3);
    const Pose truth{exp_so3({0, 0, 1}), {4, 0, 0}};
    for (int vote = 1; vote <= 60; ++vote) {
      const Pose camera{Matrix3d::Identity(), {0, step_m * vote, 0}};
      const WorldTransform transform{{truth.rotation, {4, error_m(vote), 0}}, 1e-4 * Eigen::Matrix4d::Identity()};
      const Pose other = transform.T * camera * Pose{Matrix3d::Identity(), {viewpoint_m, 0, 0}};
      const auto verdict = votes.add(
          {vote % windows, 5, transform, seen_points(random, width_m, depth_m), {40, unseen}, camera, other, 3});
      if (!verdict) continue;
      EXPECT_TRUE(verdict->to_other.T.translation.isApprox(truth.translation));
      EXPECT_TRUE(verdict->to_other.covariance.isApprox(transform.covariance));
      return vote;
    }
    return 0;
  }
};

TEST(MergeVotes, NeedSeveralFromTwoWindowsAlongAStretchOfPath) {
  EXPECT_EQ(Drive().merges_at(), 4);
  EXPECT_EQ(Drive{.windows = 1}.merges_at(), 0);
  EXPECT_EQ(Drive{.step_m = 0}.merges_at(), 0);
  EXPECT_EQ(Drive{.step_m = 0.1}.merges_at(), 9);
}

TEST(MergeVotes, NeedMoreThanAPictureAndItsSurroundingsToo) {
  EXPECT_EQ(Drive{.depth_m = 0}.merges_at(), 4);
  EXPECT_EQ(Drive{.width_m = 1}.merges_at(), 4);
  EXPECT_EQ((Drive{.width_m = 2.5, .depth_m = 0}.merges_at()), 0);
  EXPECT_EQ(Drive{.unseen = 0.3}.merges_at(), 0);
}

TEST(MergeVotes, WaitLongerWhereTheCamerasAreFarApart) { EXPECT_GT(Drive{.viewpoint_m = 3}.merges_at(), 7); }

TEST(MergeVotes, WaitWhileAnotherPlaceExplainsTheMatchesAndLongerAfterwards) {
  EXPECT_EQ(Drive{.error_m = [](int vote) { return 5 * (vote % 4 / 2); }}.merges_at(), 0);
  EXPECT_GT(Drive{.error_m = [](int vote) { return vote < 12 ? 5 * (vote % 4 / 2) : 0; }}.merges_at(), 20);
}

}  // namespace covey
