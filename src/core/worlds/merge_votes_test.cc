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

TEST(MergeVotes, NeedSeveralThatAgreeFromTwoWindowsOnMoreThanAPicture) {
  struct Case {
    double width_m, depth_m, coverage;
    int windows;
    double scatter_m;
    int merges_at;
  };
  for (const Case& c : {Case{5, 0, 1, 2, 0, 3}, Case{1, 2, 1, 2, 0, 3}, Case{2.5, 0, 1, 9, 0, 0},
                        Case{5, 2, 0.2, 9, 0, 0}, Case{5, 2, 1, 1, 0, 0}, Case{5, 2, 1, 9, 1, 0}}) {
    testing::Random random(1);
    MergeVotes votes(3);
    int merged_at = 0;
    for (int vote = 1; vote <= 12 && merged_at == 0; ++vote) {
      const WorldTransform transform{{exp_so3({0, 0, 1}), {4, c.scatter_m * (vote % 3), 0}},
                                     1e-4 * Eigen::Matrix4d::Identity()};
      const auto merged =
          votes.add({vote % c.windows, 5, transform, seen_points(random, c.width_m, c.depth_m), c.coverage});
      if (!merged) continue;
      merged_at = vote;
      EXPECT_TRUE(merged->T.translation.isApprox(transform.T.translation));
      EXPECT_TRUE(merged->covariance.isApprox(transform.covariance));
    }
    EXPECT_EQ(merged_at, c.merges_at) << c.width_m << " " << c.depth_m << " " << c.coverage << " " << c.windows;
  }
}

}  // namespace covey
