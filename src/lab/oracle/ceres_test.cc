#include <fmt/core.h>
#include <gtest/gtest.h>

#include <ctime>

#include "oracle/ceres_adjuster.h"
#include "refine/adjuster.h"
#include "refine/loops.h"
#include "refine/setup.h"
#include "replay/logging.h"
#include "sim/simulation.h"

namespace covey::refine {
namespace {

/// Simulated robots in one room, at their filters' guesses and with their tracks matched.
struct MatchedTeam {
  MatchedTeam(int robots, double duration_s, int features) {
    sim::Options options;
    options.robots = robots;
    options.duration_s = duration_s;
    options.features = features;
    ReplayOptions replay;
    replay.playback.start_from_truth = true;
    logs = replay_into_logs(sim::Simulation(options).sources(), Settings("indp-slam"), replay);
    problem = problem_of(logs, 1);
    for (Stretch& stretch : problem.stretches) stretch.root = 0;
    triangulate(problem);
    merge_tracks(problem, match_by_projection(problem, views_of(problem)));
    triangulate(problem);
    weigh_tracks(problem);
  }

  std::vector<Log> logs;
  Problem problem;
};

double cost_of(const Problem& problem) {
  NormalEquations equations(problem);
  equations.linearize();
  return equations.cost();
}

double farthest_m(const Problem& a, const Problem& b) {
  double most = 0;
  for (size_t i = 0; i < a.nodes.size(); ++i) {
    most = std::max(most, (a.nodes[i].state.T_world_imu.translation - b.nodes[i].state.T_world_imu.translation).norm());
  }
  return most;
}

TEST(Ceres, FindsTheAdjustersMinimum) {
  const MatchedTeam team(2, 10, 40);
  ASSERT_GT(team.problem.offsets.size(), 20);
  Problem ours = team.problem;
  for (int round = 0; round < 10; ++round) adjust(ours, 5);
  Problem theirs = team.problem;
  const CeresRun run = adjust_with_ceres(theirs, ceres::SPARSE_SCHUR, 0);
  EXPECT_NEAR(run.first_cost / cost_of(team.problem), 1, 1e-6);
  EXPECT_NEAR(run.cost / cost_of(ours), 1, 1e-3);
  EXPECT_LT(farthest_m(ours, theirs), 0.1 * farthest_m(ours, team.problem));
}

// A benchmark, for --gtest_also_run_disabled_tests. Ceres stops within a hundredth of the adjuster's cost, or after 12
// steps.
TEST(Ceres, DISABLED_TakesSoManyTimesAsLong) {
  const MatchedTeam team(3, 30, 150);
  Problem ours = team.problem;
  const std::clock_t begun = std::clock();
  adjust(ours, 12);
  const double cpu_s = static_cast<double>(std::clock() - begun) / CLOCKS_PER_SEC;
  fmt::print("{} keyframes and {} pixels take {:.1f} s.\n{:24}{:>10}{:>10}\n", ours.nodes.size(), ours.pixels.size(),
             cpu_s, "Ceres over the adjuster", "CPU time", "cost");
  for (const auto solver : {ceres::SPARSE_SCHUR, ceres::SPARSE_NORMAL_CHOLESKY, ceres::ITERATIVE_SCHUR}) {
    Problem theirs = team.problem;
    const CeresRun run = adjust_with_ceres(theirs, solver, 1.01 * cost_of(ours));
    fmt::print("{:24}{:10.1f}{:10.3f}\n", ceres::LinearSolverTypeToString(solver), run.cpu_s / cpu_s,
               run.cost / cost_of(ours));
    EXPECT_LT(run.cost, run.first_cost);
  }
}

}  // namespace
}  // namespace covey::refine
