#include "refine/aiding_factor.h"

#include <gtest/gtest.h>

#include "testing/jacobian.h"
#include "testing/random.h"

namespace covey::refine {
namespace {

TEST(AidingRows, HaveTheJacobianOfEachKind) {
  using enum AidingFactor::Kind;
  testing::Random random(1);
  const Navigation state{0, random.pose(), random.vector3()};
  for (const AidingFactor::Kind kind : {kWheel, kFix, kPosition, kRange}) {
    const AidingFactor factor{kind, 3 * random.vector3(), {0.5, 0.5, 2}, 1, -0.2, random.vector3(), 4};
    EXPECT_TRUE(testing::is_jacobian(AidingRows(factor, state).jacobian, [&](const Eigen::VectorXd& error) {
      Eigen::VectorXd whole = Eigen::VectorXd::Zero(Navigation::kSize);
      whole.head(error.size()) = error;
      Navigation moved = state;
      moved.correct(whole);
      return Eigen::VectorXd(-AidingRows(factor, moved).residual);
    }));
  }
}

}  // namespace
}  // namespace covey::refine
