#include "worlds/atlas.h"

#include <gtest/gtest.h>

#include "filter/test_states.h"
#include "testing/jacobian.h"

namespace covey {
namespace {

Pose random_world(testing::Random& random) { return {exp_so3({0, 0, random.uniform(-3, 3)}), 5 * random.vector3()}; }

}  // namespace

// With a covariance of rank one, the result's is the outer product of a column of the Jacobian.
TEST(WorldTransform, CovariancesFollowTheNumericalJacobians) {
  testing::Random random(1);
  const Pose a = random_world(random);
  const Pose b = random_world(random);
  const Eigen::Vector4d drift = random.matrix(4, 1);
  using Operation = std::function<WorldTransform(const WorldTransform&)>;
  for (const Operation& operation :
       std::vector<Operation>{[&](const WorldTransform& t) { return t * WorldTransform{b}; },
                              [&](const WorldTransform& t) { return WorldTransform{b} * t; },
                              [](const WorldTransform& t) { return t.inverse(); }}) {
    const WorldTransform result = operation({a, drift * drift.transpose()});
    const Pose moved = operation({drift_transform(1e-7 * drift, a.translation) * a}).T;
    Eigen::Vector4d column;
    column << moved.translation - result.T.translation, yaw_of(moved.rotation * result.T.rotation.transpose());
    EXPECT_LT(testing::relative_difference(result.covariance, 1e14 * column * column.transpose()), 1e-5);
  }
}

TEST(Atlas, RobotsAgreeOnOneRootWhateverMergesAtOnceAndWhateverTheyHearFirst) {
  constexpr int kRobots = 9;
  for (uint64_t seed = 0; seed < 50; ++seed) {
    testing::Random random(seed);
    std::vector<Pose> truth;  // From each world to a common one.
    std::vector<Atlas> atlases(kRobots);
    for (int i = 0; i < kRobots; ++i) {
      truth.push_back(random_world(random));
      atlases[i].begin(i + 1, std::to_string(i));
      atlases[i].grow_older(i + 1, random.uniform(0, 9));
    }
    std::vector<WorldNews> in_flight;
    const auto gossip = [&](int messages) {
      for (int i = 0; i < messages; ++i) {
        const int from = random.integer(0, kRobots - 1);
        in_flight.push_back(atlases[from].tell(atlases[from].root_of(from + 1)));
        const int count = static_cast<int>(in_flight.size());
        atlases[random.integer(0, kRobots - 1)].hear(in_flight[random.integer(std::max(count - 20, 0), count - 1)]);
      }
    };
    for (int i = 1; i < kRobots; ++i) {
      const int j = random.integer(0, i - 1);
      atlases[i].merge(i + 1, j + 1, {truth[j].inverse() * truth[i]});
      if (random.integer(0, 1) == 0) atlases[j].merge(j + 1, i + 1, {truth[i].inverse() * truth[j]});
      gossip(random.integer(0, 30));
    }
    gossip(1000);
    const WorldId root = atlases[0].root_of(1);
    for (const Atlas& atlas : atlases) {
      for (int i = 0; i < kRobots; ++i) {
        ASSERT_EQ(atlas.root_of(i + 1), root) << seed;
        ASSERT_LT(((truth[root - 1] * atlas.to_root(i + 1).T).translation - truth[i].translation).norm(), 1e-6);
      }
      EXPECT_EQ(atlas.name_of(root), std::to_string(root - 1));
    }
  }
}

TEST(Atlas, ANewcomerDoesNotMoveATeamAndNothingMovesTheKnownWorld) {
  Atlas atlas;
  atlas.grow_older(7, 2);
  atlas.merge(7, 5, {});
  EXPECT_EQ(atlas.root_of(5), 7);
  atlas.grow_older(1, 1000);
  atlas.merge(1, 5, {});
  EXPECT_EQ(atlas.root_of(1), 7);
  atlas.merge(5, kKnownWorldId, {});
  atlas.hear({1, "boaster", UINT32_MAX, 1e6, {{kKnownWorldId, {}}}});
  EXPECT_EQ(atlas.root_of(1), kKnownWorldId);
  EXPECT_EQ(atlas.root_of(kKnownWorldId), kKnownWorldId);
}

}  // namespace covey
