#include "frames/frame_graph.h"

#include <Eigen/LU>
#include <algorithm>

namespace covey {
namespace {

/// Each sweep spreads what a cycle fails to close by one edge further.
constexpr int kSweeps = 4;
/// A bound on what messages can make a robot remember.
constexpr size_t kMostHomesHeard = 4096;

/// The variance that a transform gives a point of a usual scene, near where it is known best.
double vagueness_m2(const Eigen::Matrix4d& covariance) {
  constexpr double kUsualRangeM = 10;
  const double yaw = covariance(3, 3) + 1e-18;
  return covariance.diagonal().head<3>().sum() - covariance.col(3).head<3>().squaredNorm() / yaw +
         kUsualRangeM * kUsualRangeM * yaw;
}

}  // namespace

// Dijkstra's algorithm gives the first guess and the covariances, and Gauss-Seidel the fit.
std::map<WorldId, WorldTransform> place_frames(std::span<const FrameEdge> edges, const std::set<WorldId>& roots) {
  std::map<WorldId, std::vector<FrameEdge>> leaving;
  for (const FrameEdge& edge : edges) {
    leaving[edge.from].push_back(edge);
    leaving[edge.to].push_back({edge.to, edge.from, edge.transform.inverse()});
  }
  std::map<WorldId, WorldTransform> placed;
  std::vector<WorldId> order;
  std::multimap<double, std::pair<WorldId, WorldTransform>> open;
  for (const WorldId root : roots) open.insert({0, {root, {}}});
  while (!open.empty()) {
    const auto [frame, to_root] = open.extract(open.begin()).mapped();
    if (!placed.emplace(frame, to_root).second) continue;
    if (!roots.contains(frame) && leaving[frame].size() > 1) order.push_back(frame);
    for (const FrameEdge& edge : leaving[frame]) {
      if (placed.contains(edge.to)) continue;
      const WorldTransform further = to_root * edge.transform.inverse();
      if (further.covariance.allFinite())
        open.insert({std::max(vagueness_m2(further.covariance), 0.0), {edge.to, further}});
    }
  }

  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (const WorldId frame : order) {
      Pose& T = placed.at(frame).T;
      Eigen::Matrix4d information = Eigen::Matrix4d::Zero();
      Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
      for (const FrameEdge& edge : leaving[frame]) {
        if (!placed.contains(edge.to)) continue;
        const TransformOffset offset(T, WorldTransform{placed.at(edge.to).T} * edge.transform, Vector3d::Zero());
        const Eigen::Matrix4d weight =
            Eigen::Matrix4d(offset.covariance + 1e-10 * Eigen::Matrix4d::Identity()).inverse();
        information += weight;
        gradient += weight * offset.drift;
      }
      const Eigen::Vector4d step = information.inverse() * gradient;
      if (step.allFinite()) T = drift_transform(step, T.translation) * T;
    }
  }
  // A frame with one edge follows its neighbour.
  for (auto& [frame, to_root] : placed) {
    if (roots.contains(frame) || leaving[frame].size() != 1) continue;
    to_root.T = placed.at(leaving[frame][0].to).T * leaving[frame][0].transform.T;
  }
  return placed;
}

void FrameGraph::hear(WorldId home, WorldId other, const WorldTransform& to_home) {
  if (home == other || (told_.size() == kMostHomesHeard && !told_.contains(home))) return;
  std::vector<FrameEdge>& told = told_[home];
  std::erase_if(told, [other](const FrameEdge& edge) { return edge.from == other; });
  if (std::ssize(told) == kMostTiesTold) told.erase(told.begin());
  told.push_back({other, home, to_home});
}

void FrameGraph::solve(const Atlas& atlas, WorldId home_of_robot) {
  std::vector<FrameEdge> edges;
  std::set<std::pair<WorldId, WorldId>> estimated;
  for (auto& [home, told] : told_) {
    std::erase_if(told,
                  [&atlas](const FrameEdge& edge) { return !atlas.bears_out(edge.from, edge.to, edge.transform); });
    for (const FrameEdge& edge : told) {
      edges.push_back(edge);
      estimated.insert(std::minmax(edge.from, edge.to));
    }
  }
  std::erase_if(told_, [](const auto& told) { return told.second.empty(); });
  std::set<WorldId> roots;
  roots_.clear();
  for (const MergeClaim* claim : atlas.tree()) {
    if (!estimated.contains(std::minmax(claim->from, claim->to)))
      edges.push_back({claim->from, claim->to, claim->transform});
    roots.insert(roots_[claim->from] = roots_[claim->to] = atlas.root_of(claim->from));
  }
  to_root_ = place_frames(edges, roots);
  home_ = home_of_robot;
  to_home_.clear();
  if (root_of(home_) == kSiteWorldId) to_home_ = place_frames(edges, {home_});
}

WorldTransform FrameGraph::between(WorldId from, WorldId to) const {
  if (from == to) return {};
  WorldTransform transform = to_root(to).inverse() * to_root(from);
  if (to == home_ && to_home_.contains(from)) transform.covariance = to_home_.at(from).covariance;
  if (from == home_ && to_home_.contains(to)) transform.covariance = to_home_.at(to).inverse().covariance;
  return transform;
}

}  // namespace covey
