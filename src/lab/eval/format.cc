#include "eval/format.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace covey::eval {
namespace {

using Json = nlohmann::ordered_json;

void add_headline(const Error& error, const std::optional<Nees>& nees, Json& json) {
  json["ate_m"] = error.m;
  json["ate_deg"] = error.deg;
  json["nees_position"] = nees ? Json(nees->position) : Json();
  json["nees_orientation"] = nees ? Json(nees->orientation) : Json();
}

void add_figures(const Evaluation& evaluation, Json& json) {
  json["poses"] = evaluation.poses;
  json["paired"] = evaluation.paired;
  json["distance_m"] = evaluation.distance_m;
  add_headline(evaluation.ate(Alignment::kPositionYaw), evaluation.nees, json);
  json["nees_tied"] = evaluation.is_tied;
  json["bad_covariances"] = evaluation.bad_covariances;
  for (const Alignment alignment : kAlignments) {
    const Error& error = evaluation.ate(alignment);
    json["ate"][std::string(name(alignment))] = {{"deg", error.deg}, {"m", error.m}};
  }
  json["scale"] = evaluation.scale;
  json["rpe"] = Json::array();
  for (const Rpe& r : evaluation.rpes) {
    json["rpe"].push_back({{"length_m", r.length_m},
                           {"segments", r.segments},
                           {"rmse_deg", r.rmse.deg},
                           {"rmse_m", r.rmse.m},
                           {"mean_deg", r.mean.deg},
                           {"mean_m", r.mean.m}});
  }
}

std::string json_text(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

}  // namespace

std::string to_text(const Evaluation& evaluation) {
  std::string text =
      fmt::format("{} of {} poses have ground truth, over {:.1f} m\n\n{:<18}{:>10}{:>10}\n", evaluation.paired,
                  evaluation.poses, evaluation.distance_m, "ATE, aligned in", "deg", "m");
  constexpr std::array<std::string_view, kAlignments.size()> kLabels{"nothing", "position and yaw", "SE(3)", "Sim(3)"};
  for (size_t i = 0; i < kLabels.size(); ++i) {
    text += fmt::format("{:<18} {:>9.3f} {:>9.4f}", kLabels[i], evaluation.ates[i].deg, evaluation.ates[i].m);
    text += kAlignments[i] == Alignment::kSim3 ? fmt::format("   scale {:.4f}\n", evaluation.scale) : "\n";
  }
  if (!evaluation.rpes.empty()) {
    text += fmt::format("\n{:<18}{:>10}{:>10}{:>10}{:>10}{:>10}\n", "RPE over", "RMSE deg", "RMSE m", "mean deg",
                        "mean m", "segments");
  }
  for (const Rpe& r : evaluation.rpes) {
    text += fmt::format("{:<18}", fmt::format("{} m", r.length_m));
    text += r.segments == 0 ? "  no segment of this length\n"
                            : fmt::format(" {:>9.3f} {:>9.4f} {:>9.3f} {:>9.4f}{:>10}\n", r.rmse.deg, r.rmse.m,
                                          r.mean.deg, r.mean.m, r.segments);
  }
  if (evaluation.nees) {
    text +=
        fmt::format("\nNEES {} (3 is ideal): orientation {:.2f}, position {:.2f}\n",
                    evaluation.is_tied ? "with the world tied to the truth at its surest pose" : "without alignment",
                    evaluation.nees->orientation, evaluation.nees->position);
  }
  if (evaluation.bad_covariances > 0) {
    text += fmt::format("\nLeft out of NEES, as not positive definite: {} of {} covariances\n",
                        evaluation.bad_covariances, evaluation.paired);
  }
  return text;
}

std::string to_text(const TeamEvaluation& team, bool is_one_world) {
  const bool with_nees = team.mean_nees.has_value();
  size_t width = std::string_view("robot").size();
  for (const Evaluation& robot : team.robots) width = std::max(width, robot.name.size());
  std::string text = fmt::format("{:<{}}{:>10}{:>10}{}\n", "robot", width, "ATE deg", "ATE m",
                                 with_nees ? "  NEES ori  NEES pos" : "");
  const auto add_line = [&](std::string_view label, const Error& error, const std::optional<Nees>& nees) {
    text += fmt::format("{:<{}} {:>9.3f} {:>9.4f}", label, width, error.deg, error.m);
    text += with_nees && nees ? fmt::format(" {:>9.2f} {:>9.2f}\n", nees->orientation, nees->position) : "\n";
  };
  int scored = 0;
  for (const Evaluation& robot : team.robots) {
    if (robot.paired == 0) {
      text += fmt::format("{:<{}}   no pose with ground truth\n", robot.name, width);
      continue;
    }
    ++scored;
    add_line(robot.name, robot.ate(Alignment::kPositionYaw), robot.nees);
    if (with_nees && robot.bad_covariances > 0) {
      text += fmt::format("  left out of NEES, as not positive definite: {} of {} covariances\n", robot.bad_covariances,
                          robot.paired);
    }
  }
  if (scored < 2) return text;
  add_line("mean", team.mean_ate, team.mean_nees);
  if (is_one_world) text += fmt::format("{:<{}}{:>20.4f}\n", "team", width, team.team_ate_m);
  return text;
}

std::string to_json(const Evaluation& evaluation) {
  Json json{{"format", 1}};
  add_figures(evaluation, json);
  return json_text(json);
}

std::string to_json(const TeamEvaluation& team) {
  Json json{{"format", 1}};
  add_headline(team.mean_ate, team.mean_nees, json);
  json["team_ate_m"] = team.team_ate_m;
  for (const Evaluation& robot : team.robots) add_figures(robot, json["robots"][robot.name]);
  return json_text(json);
}

std::string to_csv(std::span<const PoseError> series) {
  std::string text =
      "#timestamp [ns],dp_x [m],dp_y [m],dp_z [m],dtheta_x [rad],dtheta_y [rad],dtheta_z [rad],"
      "sigma_p_x [m],sigma_p_y [m],sigma_p_z [m],sigma_theta_x [rad],sigma_theta_y [rad],sigma_theta_z [rad],"
      "nees_position,nees_orientation\n";
  for (const PoseError& e : series) {
    text += std::to_string(e.t_ns);
    for (const Eigen::Vector3d& v : {e.position_m, e.orientation_rad, e.sigma_position_m, e.sigma_orientation_rad}) {
      text += fmt::format(",{:.6g},{:.6g},{:.6g}", v.x(), v.y(), v.z());
    }
    text += e.nees ? fmt::format(",{:.6g},{:.6g}\n", e.nees->position, e.nees->orientation) : ",nan,nan\n";
  }
  return text;
}

}  // namespace covey::eval
