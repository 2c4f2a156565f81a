#include "aiding/recent_path.h"

#include <gtest/gtest.h>

#include "aiding/due_queue.h"
#include "filter/seconds.h"
#include "testing/jacobian.h"

namespace covey {
namespace {

/// On a helix, facing along it.
Navigation on_helix(int64_t t_ns) {
  const double t_s = seconds(t_ns);
  const Matrix3d turn = exp_so3({0, 0, t_s});
  return {t_ns, {turn, turn * Vector3d(2, 0, 0.5 * t_s)}, turn * Vector3d(0, 2, 0.5)};
}

RecentPath helix_until(int64_t end_ns) {
  RecentPath path;
  for (int64_t t_ns = 0; t_ns <= end_ns; t_ns += 50'000'000) path.add(on_helix(t_ns));
  return path;
}

TEST(RecentPath, GivesAPointBetweenFramesForSecondsBack) {
  const RecentPath path = helix_until(5'000'000'000);
  const Vector3d lever(0.3, -0.2, 0.1);
  for (const int64_t t_ns : {2'612'000'000L, 4'975'000'000L, 5'000'000'000L}) {
    const PastPoint point = path.point(on_helix(5'000'000'000), t_ns, lever).value();
    EXPECT_LT((point.position - on_helix(t_ns).T_world_imu * lever).norm(), 2e-3);
    EXPECT_LT((point.velocity - on_helix(t_ns).velocity).norm(), 2e-3);
  }
  EXPECT_FALSE(path.point(on_helix(5'000'000'000), 2'000'000'000, lever));
}

TEST(RecentPath, HasTheJacobianOfItsPoint) {
  const RecentPath path = helix_until(2'000'000'000);
  const auto point_after = [&](const Eigen::VectorXd& error) {
    Eigen::VectorXd whole = Eigen::VectorXd::Zero(Navigation::kSize);
    whole.head(PastPoint::kCols) = error;
    Navigation now = on_helix(2'000'000'000);
    now.correct(whole);
    return path.point(now, 1'234'000'000, {0.3, -0.2, 0.1}).value();
  };
  EXPECT_TRUE(testing::is_jacobian(point_after(Eigen::VectorXd::Zero(PastPoint::kCols)).jacobian,
                                   [&](const Eigen::VectorXd& error) { return point_after(error).position; }));
}

TEST(DueQueue, GivesSamplesInOrderOfTimeWhenTheyAreDue) {
  DueQueue<PositionSample> queue;
  for (const int64_t t_ns : {30, 10, 40, 20}) queue.add({t_ns});
  const std::vector<PositionSample> due = queue.take_until(30);
  ASSERT_EQ(due.size(), 3);
  EXPECT_TRUE(std::ranges::is_sorted(due, {}, &PositionSample::t_ns));
  EXPECT_EQ(queue.take_until(100).at(0).t_ns, 40);
}

}  // namespace
}  // namespace covey
