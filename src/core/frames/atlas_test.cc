#include "frames/atlas.h"

#include <gtest/gtest.h>

#include "filter/test_states.h"
#include "testing/jacobian.h"

namespace covey {
namespace {

Pose random_world(testing::Random& random) { return {exp_so3({0, 0, random.uniform(-3, 3)}), 5 * random.vector3()}; }

WorldId home_of(int robot) { return 2 * robot + 1; }

WorldTransform shift_by(double x_m) {
  return {{Matrix3d::Identity(), {x_m, 0, 0}}, 1e-4 * Eigen::Matrix4d::Identity()};
}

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
      atlases[i].begin(home_of(i), std::to_string(i));
      atlases[i].grow_older(home_of(i), random.uniform(0, 9));
    }
    std::vector<WorldNews> in_flight;
    const auto gossip = [&](int messages) {
      for (int i = 0; i < messages; ++i) {
        const int from = random.integer(0, kRobots - 1);
        in_flight.push_back(atlases[from].tell(home_of(from)));
        const int count = static_cast<int>(in_flight.size());
        atlases[random.integer(0, kRobots - 1)].hear(in_flight[random.integer(std::max(count - 20, 0), count - 1)]);
      }
    };
    for (int i = 1; i < kRobots; ++i) {
      const int j = random.integer(0, i - 1);
      atlases[i].claim(home_of(i), home_of(j), {truth[j].inverse() * truth[i]}, 2);
      if (random.integer(0, 1) == 0) atlases[j].claim(home_of(j), home_of(i), {truth[i].inverse() * truth[j]}, 2);
      gossip(random.integer(0, 30));
    }
    gossip(1000);
    const WorldId root = atlases[0].root_of(1);
    for (const Atlas& atlas : atlases) {
      for (int i = 0; i < kRobots; ++i) {
        ASSERT_EQ(atlas.root_of(home_of(i)), root) << seed;
        ASSERT_LT(((truth[root / 2] * atlas.to_root(home_of(i)).T).translation - truth[i].translation).norm(), 1e-6);
      }
      EXPECT_EQ(atlas.name_of(root), std::to_string(root / 2));
    }
  }
}

TEST(Atlas, ANewcomerDoesNotMoveATeamAndNothingMovesTheKnownWorld) {
  Atlas atlas;
  atlas.grow_older(7, 2);
  atlas.claim(7, 5, {}, 2);
  EXPECT_EQ(atlas.root_of(5), 7);
  atlas.grow_older(1, 1000);
  atlas.claim(1, 5, {}, 2);
  EXPECT_EQ(atlas.root_of(1), 7);
  atlas.claim(5, kKnownWorldId, {}, 2);
  atlas.hear({{{1, "boaster", UINT32_MAX, 1e6}}, {}});
  EXPECT_EQ(atlas.root_of(1), kKnownWorldId);
  EXPECT_EQ(atlas.root_of(kKnownWorldId), kKnownWorldId);
}

TEST(Atlas, ACycleThatDoesNotCloseLosesItsWeakestClaimOrBothIfNoneIsClearlyWeaker) {
  struct Case {
    double closing_m;
    uint32_t second_support, closing_support;
    std::optional<double> expected_m;  ///< From world 3 to world 1, if they are still joined.
  };
  for (const Case& c : {Case{2, 2, 2, 2}, Case{7, 9, 2, 2}, Case{7, 2, 9, 7}, Case{7, 3, 2, std::nullopt}}) {
    Atlas atlas;
    atlas.grow_older(1, 9);
    atlas.claim(5, 1, shift_by(1), 50);
    atlas.claim(3, 5, shift_by(1), c.second_support);
    atlas.claim(3, 1, shift_by(c.closing_m), c.closing_support);
    EXPECT_EQ(atlas.root_of(5), 1);
    EXPECT_EQ(atlas.root_of(3), c.expected_m ? 1 : 3);
    EXPECT_NEAR(atlas.to_root(3).T.translation.x(), c.expected_m.value_or(0), 1e-9);
  }
}

TEST(Atlas, ARefutationDeniesAllClaimsOfThatTransformAndOutlastsStaleNews) {
  Atlas atlas;
  atlas.claim(5, 1, shift_by(1), 50);
  atlas.claim(3, 5, shift_by(1), 2);
  atlas.claim(1, 3, shift_by(-2), 3);
  Atlas peer;
  const WorldNews stale = atlas.tell(3);
  peer.hear(stale);
  atlas.refute(3, 1);
  while (atlas.has_urgent_news()) static_cast<void>(atlas.tell(3));  // All of it is lost.
  EXPECT_EQ(peer.root_of(3), peer.root_of(1));

  atlas.hear(stale);
  ASSERT_TRUE(atlas.has_urgent_news());
  peer.hear(atlas.tell(3));
  for (const Atlas* each : {&atlas, &peer}) {
    EXPECT_EQ(each->group_of(1), (std::set<WorldId>{1, 5}));
    EXPECT_EQ(each->denials_like(3, 1, shift_by(2)), 2);
    EXPECT_EQ(each->denials_like(3, 1, shift_by(5)), 0);
  }
}

}  // namespace covey
