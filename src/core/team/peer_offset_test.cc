#include "team/peer_offset.h"

#include <gtest/gtest.h>

#include "testing/jacobian.h"
#include "testing/random.h"

namespace covey {
namespace {

TEST(PeerOffset, HasTheJacobianOfItsRange) {
  testing::Random random(1);
  const PeerOffset::Range range{0, 11, 0, 3 * random.vector3(), {}, random.vector3()};
  const Matrix3d factor = 0.1 * random.matrix(3, 3);
  const PeerOffset::Vector state = 0.1 * random.matrix(PeerOffset::kSize, 1);
  PeerOffset::Vector jacobian;
  static_cast<void>(PeerOffset::predict(state, factor, range, jacobian));
  EXPECT_TRUE(testing::is_jacobian(jacobian.transpose(), [&](const Eigen::VectorXd& error) {
    PeerOffset::Vector unused;
    return Eigen::VectorXd::Constant(1, PeerOffset::predict(state + error, factor, range, unused));
  }));
}

TEST(PeerOffset, MendsTiesThatErrAndLeavesExactOnesAlone) {
  const auto miss_m = [](const Vector3d& error) {
    testing::Random random(2);
    PeerOffset offset;
    Matrix3d covariance = 0.25 * Matrix3d::Identity();
    Vector3d sight;
    int64_t t_ns = 0;
    for (; t_ns < 40'000'000'000; t_ns += 200'000'000) {
      sight = exp_so3({0, 0, 0.4 * seconds(t_ns)}) * Vector3d(6, 0, 0);
      offset.update(
          {t_ns, 0, (sight + error).norm() + 0.1 + 0.1 * random.normal(), sight, covariance, Vector3d::Zero(), 2.4},
          60);
    }
    const Vector3d truth = sight + error;
    offset.correct(t_ns, sight, covariance);
    return (sight - truth).norm();
  };
  EXPECT_LT(miss_m({0.5, -0.4, 0}), 0.2);
  EXPECT_LT(miss_m({0, 0, 0}), 0.06);
}

}  // namespace
}  // namespace covey
