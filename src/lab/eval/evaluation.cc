#include "eval/evaluation.h"

#include <fmt/core.h>

#include <cmath>

#include "covey/error.h"

namespace covey::eval {

Evaluation evaluate(const PairedTrajectory& trajectory, std::span<const double> segment_lengths_m) {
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

  const std::vector<PoseError> series = error_series(pairs);
  result.nees = mean_nees(series);
  for (size_t i = 0; i < pairs.size(); ++i) {
    if (pairs[i].covariance && !series[i].nees) ++result.bad_covariances;
  }
  return result;
}

TeamEvaluation evaluate_team(std::span<const PairedTrajectory> robots, std::span<const double> segment_lengths_m) {
  TeamEvaluation team;
  std::vector<std::vector<PosePair>> scored;
  Error ate_sum;
  Nees nees_sum;
  double with_nees = 0;
  for (const PairedTrajectory& robot : robots) {
    const Evaluation& result = team.robots.emplace_back(evaluate(robot, segment_lengths_m));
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
