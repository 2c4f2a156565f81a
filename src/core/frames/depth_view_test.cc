#include "frames/depth_view.h"

#include <gtest/gtest.h>

#include "wire/test_flight.h"

namespace covey {

class TwoViewsOfAScene : public ::testing::Test {
 protected:
  [[nodiscard]] ViewComparison compare(const Pose& error = {}) const {
    return compare_views({own, no_place, error * T_world_own}, {other, no_place, snapshot.newest_view()});
  }

  testing::Flight flight{{.seed = 1}};
  Snapshot snapshot = testing::Flight({.seed = 2, .phase = 0.2}).snapshot("peer");
  DepthView own = depth_view_of(flight.odometry, nullptr);
  DepthView other = depth_view_of(snapshot);
  Pose T_world_own = flight.odometry.state().window.T_world_cam(flight.odometry.slots().back(), 0);
  Place no_place;
};

TEST_F(TwoViewsOfAScene, BearEachOtherOutWhereTheyTrulyAre) {
  EXPECT_NEAR(own.range_m, 4.5, 1);
  EXPECT_NEAR(other.range_m, 4.5, 1);
  EXPECT_GT(compare().expected, 20);
  EXPECT_EQ(compare().unseen, 0);
}

TEST_F(TwoViewsOfAScene, ContradictEachOtherWhereTheyAreNot) {
  EXPECT_GT(compare({exp_so3({0, 0, 0.2}), Vector3d::Zero()}).unseen, 0.6);
}

TEST_F(TwoViewsOfAScene, ALookalikeLeavesItsSurroundingsUnseenButScatteredMissesDoNot) {
  const DepthView whole = other;
  for (DepthView::Feature& feature : other.features) feature.landmark_id += feature.ray.x() > 0 ? 1000 : 0;
  EXPECT_GT(compare().unseen, 0.25);
  other = whole;
  for (DepthView::Feature& feature : other.features) feature.landmark_id += 1000 * (feature.landmark_id % 2);
  EXPECT_LT(compare().unseen, 0.07);
}

TEST_F(TwoViewsOfAScene, ALandmarkIsFoundAmongOthersThatLookLikeIt) {
  std::vector<DepthView::Feature> copies = other.features;
  for (DepthView::Feature& feature : copies) feature.ray = -feature.ray;
  other.features.insert(other.features.begin(), copies.begin(), copies.end());
  EXPECT_EQ(compare().unseen, 0);
}

TEST_F(TwoViewsOfAScene, NothingIsExpectedOfACameraThatLooksAwayOrSeesNothing) {
  EXPECT_EQ(compare({exp_so3({0, 0, 3}), Vector3d::Zero()}).expected, 0);
  other.features.resize(1);
  EXPECT_EQ(compare().expected, 0);
}

}  // namespace covey
