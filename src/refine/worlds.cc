#include "refine/worlds.h"

#include <fmt/core.h>

namespace covey::refine {
namespace {

/// Lays a frame's nodes onto where the robots had put them in a world, and returns the distance that is left.
double fit_to_live(Problem& problem, int root, const std::string& world) {
  std::vector<std::pair<Pose, Pose>> pairs;
  for (int node = 0; node < std::ssize(problem.nodes); ++node) {
    const Stretch& stretch = problem.stretch_of(node);
    if (stretch.root != root || stretch.last_guess->world != world || !problem.nodes[node].keyframe->guess) continue;
    pairs.emplace_back(problem.nodes[node].state.T_world_imu, live_pose_of(problem, node));
  }
  const auto count = static_cast<double>(pairs.size());
  Pose refined{Matrix3d::Identity(), Vector3d::Zero()};
  Pose live{Matrix3d::Zero(), Vector3d::Zero()};
  for (const auto& [from, to] : pairs) {
    refined.translation += from.translation / count;
    live.translation += to.translation / count;
  }
  // The attitudes count as points a metre away, which gives a yaw to a robot that has not moved.
  for (const auto& [from, to] : pairs) {
    live.rotation += (to.translation - live.translation) * (from.translation - refined.translation).transpose() +
                     to.rotation * from.rotation.transpose();
  }
  const Pose T_world_root = drift_between(refined, live);
  problem.move(root, T_world_root);
  double sum_m2 = 0;
  for (const auto& [from, to] : pairs) sum_m2 += (T_world_root * from.translation - to.translation).squaredNorm();
  return std::sqrt(sum_m2 / count);
}

}  // namespace

Pose live_pose_of(const Problem& problem, int node) {
  return problem.stretch_of(node).last_guess->T_world_home * problem.nodes[node].keyframe->guess.value().T_home_imu;
}

std::vector<World> place_in_worlds(Problem& problem, std::span<const int> refuted, std::vector<std::string>& remarks) {
  std::vector<World> worlds(problem.stretches.size());
  for (int i = 0; i < std::ssize(worlds); ++i) {
    const Stretch& stretch = problem.stretches[i];
    const KeyframeGuess& last = *stretch.last_guess;
    if (stretch.root != i) continue;
    if (last.home != last.world && std::ranges::find(refuted, i) == refuted.end()) {
      worlds[i] = {last.world, fit_to_live(problem, i, last.world)};
      continue;
    }
    const Node& origin = problem.nodes[stretch.origin_node];
    problem.move(i, drift_between(origin.state.T_world_imu, origin.keyframe->guess.value().T_home_imu));
    worlds[i] = {last.home};
  }
  for (size_t i = 0; i < worlds.size(); ++i) {
    const Stretch& stretch = problem.stretches[i];
    worlds[i] = worlds[stretch.root];
    const std::string& live = stretch.last_guess->world;
    if (worlds[i].name == live) continue;
    const std::string& robot = problem.logs[stretch.log].header.robot;
    const bool is_parted = std::ranges::find(refuted, stretch.root) != refuted.end();
    remarks.push_back(is_parted
                          ? fmt::format("What {} saw contradicts its tie to the world {}. Its refined path is in {}.",
                                        robot, live, worlds[i].name)
                          : fmt::format("{} has seen places of the world {}. Its refined path is there, and not in {}.",
                                        robot, worlds[i].name, live));
  }
  return worlds;
}

}  // namespace covey::refine
