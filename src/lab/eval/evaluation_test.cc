#include "eval/evaluation.h"

#include <gmock/gmock.h>

#include "covey/error.h"
#include "eval/format.h"

namespace covey::eval {

TEST(Evaluation, LeavesOutPosesBeyondTheTruthOrInItsGaps) {
  constexpr int64_t kMs = 1'000'000;
  std::vector<TruthSample> truth;
  for (const int t_ms : {100, 200, 1000, 1100}) {
    truth.emplace_back().t_ns = t_ms * kMs;
    truth.back().T_world_imu.translation.x() = t_ms;
  }
  std::vector<Estimate> estimates;
  for (const int t_ms : {50, 125, 600, 1100, 1150}) estimates.emplace_back().t_ns = t_ms * kMs;
  const std::vector<PosePair> pairs = pair_with_truth(estimates, truth);
  ASSERT_EQ(pairs.size(), 2);
  EXPECT_DOUBLE_EQ(pairs[0].truth.translation.x(), 125);
  EXPECT_FALSE(pairs[0].covariance);
  EXPECT_EQ(pair_with_truth(estimates, truth, 1000 * kMs).size(), 3);
}

TEST(Evaluation, ReportsWhatItCouldNotScore) {
  const Pose truth{Eigen::Matrix3d::Identity(), {2, 0, 0}};
  const PoseCovariance unit = PoseCovariance::Identity();
  const std::vector<PairedTrajectory> robots{{"a", 2, {{0, {}, truth, unit}, {1, {}, truth, PoseCovariance(-unit)}}},
                                             {"never \"started\"", 0, {}}};
  const TeamEvaluation team = evaluate_team(robots);
  EXPECT_EQ(team.robots[0].bad_covariances, 1);
  EXPECT_EQ(team.mean_nees.value().position, 4);
  EXPECT_EQ(team.mean_ate.m, 0);
  EXPECT_THAT(to_text(team), ::testing::HasSubstr("no pose with ground truth"));
  EXPECT_THAT(to_text(team), ::testing::HasSubstr("1 of 2 covariances"));
  EXPECT_THAT(to_json(team), ::testing::HasSubstr(R"("never \"started\"")"));
  EXPECT_THAT(to_json(team), ::testing::HasSubstr(R"("ate_m": null)"));
  EXPECT_THROW(static_cast<void>(evaluate(robots[0], std::array{-1.0})), InputError);
}

TEST(Evaluation, FiguresTooWideForTheirColumnsStayApart) {
  const Pose truth{Eigen::Matrix3d::Identity(), {2, 0, 0}};
  const std::vector<PairedTrajectory> robots{
      {"a", 1, {{0, {}, truth, PoseCovariance(1e-12 * PoseCovariance::Identity())}}}};
  EXPECT_THAT(to_text(evaluate_team(robots)), ::testing::Not(::testing::ContainsRegex(R"(\.[0-9]+\.)")));
}

}  // namespace covey::eval
