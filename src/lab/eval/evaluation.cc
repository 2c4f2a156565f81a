#include "eval/evaluation.h"

#include <fmt/core.h>

#include <cmath>

#include "covey/error.h"

namespace covey::eval {

namespace {

/// A world that is not known is the robot's alone. No true name has a line break.
std::vector<Stretch> stretches_of(const PairedTrajectory& robot, size_t number = 0) {
  return robot.stretches.empty() ? std::vector<Stretch>{{INT64_MIN, fmt::format("\n{}", number)}} : robot.stretches;
}

Evaluation evaluate_robot(const PairedTrajectory& trajectory, std::span<const Stretch> stretches, const TruthTies& ties,
                          std::span<const double> segment_lengths_m) {
  const std::vector<PosePair>& pairs = trajectory.pairs;
  Evaluation result;
  result.name = trajectory.name;
  result.poses = trajectory.poses;
  result.paired = pairs.size();
  result.distance_m = distance_m(pairs);
  for (size_t i = 0; i < kAlignments.size(); ++i) result.ates[i] = ate(pairs, kAlignments[i]);
  result.scale = align(pairs, Alignment::kSim3).scale;

  const std::vector<double> defaults_m = default_segment_lengths_m(result.distance_m);
  for (const double length_m : segment_lengths_m.empty() ? std::span(defaults_m) : segment_lengths_m) {
    if (!(length_m > 0 && std::isfinite(length_m))) {
      throw InputError(fmt::format("a segment length is {}; give positive lengths in metres", length_m));
    }
    result.rpes.push_back(rpe(pairs, length_m));
  }

  const std::vector<PoseError> series = ties.errors(pairs, stretches);
  result.is_tied = ties.moves(stretches);
  result.nees = mean_nees(series);
  for (size_t i = 0; i < pairs.size(); ++i) {
    if (pairs[i].covariance && !series[i].nees) ++result.bad_covariances;
  }
  return result;
}

}  // namespace

std::vector<PoseError> tied_errors(const PairedTrajectory& trajectory) {
  TruthTies ties;
  ties.add(trajectory.pairs, stretches_of(trajectory));
  return ties.errors(trajectory.pairs, stretches_of(trajectory));
}

Evaluation evaluate(const PairedTrajectory& trajectory, std::span<const double> segment_lengths_m) {
  return evaluate_team(std::span(&trajectory, 1), segment_lengths_m).robots.front();
}

TeamEvaluation evaluate_team(std::span<const PairedTrajectory> robots, std::span<const double> segment_lengths_m) {
  TeamEvaluation team;
  std::vector<std::vector<PosePair>> scored;
  Error ate_sum;
  Nees nees_sum;
  double with_nees = 0;
  TruthTies ties;
  for (size_t i = 0; i < robots.size(); ++i) ties.add(robots[i].pairs, stretches_of(robots[i], i));
  for (size_t i = 0; i < robots.size(); ++i) {
    const PairedTrajectory& robot = robots[i];
    const Evaluation& result =
        team.robots.emplace_back(evaluate_robot(robot, stretches_of(robot, i), ties, segment_lengths_m));
    if (robot.pairs.empty()) continue;
    scored.push_back(robot.pairs);
    ate_sum.deg += result.ate(Alignment::kPositionYaw).deg;
    ate_sum.m += result.ate(Alignment::kPositionYaw).m;
    if (!result.nees) continue;
    nees_sum.position += result.nees->position;
    nees_sum.orientation += result.nees->orientation;
    ++with_nees;
  }
  const auto count = static_cast<double>(scored.size());
  team.mean_ate = {ate_sum.deg / count, ate_sum.m / count};
  if (with_nees > 0) team.mean_nees = Nees{nees_sum.position / with_nees, nees_sum.orientation / with_nees};
  team.team_ate_m = team_ate_m(scored);
  return team;
}

}  // namespace covey::eval
