#include "report/decimate.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

namespace covey::report {
namespace {

TEST(Decimate, KeepsASpikeAndLeavesAGap) {
  std::vector<double> times(10'000);
  std::iota(times.begin(), times.end(), 0);
  std::vector<double> values(times.size(), 1);
  values[1234] = 101;
  values[9999] = -7;
  std::fill_n(values.begin() + 5000, 100, NAN);
  const Line line = decimate(times, values, 100);
  ASSERT_EQ(line.y.size(), 100);
  EXPECT_EQ(line.high[12], 101);
  EXPECT_EQ(line.y[12], 2);
  EXPECT_NEAR(line.start + 12 * line.step, 1250, 1);
  EXPECT_EQ(line.low[99], -7);
  EXPECT_TRUE(std::isnan(line.y[50]));
}

TEST(Decimate, TakesOneSampleOrNone) {
  const std::vector<double> one = {4};
  EXPECT_THAT(decimate(one, one, 100).y, ::testing::ElementsAre(4));
  EXPECT_TRUE(decimate({}, {}, 100).y.empty());
}

TEST(Simplify, KeepsBothEndsAndAnOutlierWithinItsBudget) {
  std::vector<Eigen::Vector3d> points(20'000);
  for (int i = 0; i < 20'000; ++i) points[i] = {std::cos(i * 0.01), std::sin(i * 0.01), 0};
  points[7777].z() = 5;
  const std::vector<Eigen::Vector3d> path = simplify(points, 50);
  EXPECT_EQ(path.size(), 50);
  EXPECT_TRUE(path.front() == points.front() && path.back() == points.back());
  EXPECT_EQ(std::ranges::count(path, points[7777]), 1);
  EXPECT_EQ(simplify(std::vector(100, points[0]), 50).size(), 2);
}

TEST(Simplify, KeepsTheStopOfAMotionAlongALine) {
  std::vector<double> times(100);
  std::iota(times.begin(), times.end(), 0);
  std::vector<Eigen::Vector3d> points(100);
  for (int i = 0; i < 100; ++i) points[i] = {std::min(i, 20) + std::max(i, 70) - 70.0, 0, 0};
  EXPECT_THAT(simplify_motion(points, times, 50), ::testing::ElementsAre(0, 20, 70, 99));
}

}  // namespace
}  // namespace covey::report
