#include "refine/joining.h"

#include <Eigen/Cholesky>
#include <map>

#include "filter/chi_square.h"
#include "refine/closing.h"
#include "refine/parallel.h"
#include "team/tie_trial.h"

namespace covey::refine {
namespace {

/// Views that differ by less say the same in part.
constexpr double kFreshViewpoint = 0.5;
constexpr size_t kMostViewsWeighed = 200;
constexpr size_t kMostPlacings = 24;
/// Of the way from the nearest loop, and of the scene's range: the error of a view that is placed by that loop.
constexpr double kDriftShare = 0.01;
/// Of the scene's range. Two placings that differ by less are the same.
constexpr double kSamePlacingShare = 0.25;

/// One way in which a later stretch could lie in an earlier one's frame.
struct Placing {
  std::vector<const Loop*> loops;  ///< That agree with the first.
  Evidence evidence = Evidence();
  double log_odds = 0;
  bool places_repeat = false;
};

/// Whether the drift of two stretches between two loops explains how differently they place them.
bool agree(const Problem& problem, const DriftModel& drift, const Loop& seed, const Loop& other) {
  const Pose seed_correction = seed.correction(problem);
  const Vector3d position = problem.T_world_cam(other.later).translation;
  const Eigen::Vector4d miss = TransformOffset(seed_correction, {other.correction(problem)}, position).drift;
  const double lever_m = (position - problem.T_world_cam(seed.later).translation).norm();
  Eigen::Matrix4d covariance = noise_of(other) + noise_of(seed);
  covariance.diagonal().head<2>().array() += std::pow(lever_m * seed.sigma_rad, 2);
  // Their axes differ by a yaw, so each is taken to be as large in all directions.
  for (const auto& [from, to] : {std::pair(seed.later, other.later), std::pair(seed.earlier, other.earlier)}) {
    const Eigen::Matrix4d between = DriftBetween(problem, drift, from, to).covariance(drift.covariance());
    covariance.diagonal().head<3>().array() += std::pow(kGateMargin, 2) * between.diagonal().head<3>().maxCoeff();
    covariance(3, 3) += std::pow(kGateMargin, 2) * between(3, 3);
  }
  return miss.dot(covariance.llt().solve(miss)) < chi_square_gate(4);
}

/// How the robots themselves had placed the two stretches, as a loop between these nodes.
std::optional<Loop> live_tie(const Problem& problem, int earlier, int later) {
  const KeyframeGuess& a = *problem.stretch_of(earlier).last_guess;
  const KeyframeGuess& b = *problem.stretch_of(later).last_guess;
  if (a.world != b.world) return std::nullopt;
  const auto live_camera = [&problem](int node, const KeyframeGuess& last) {
    const std::optional<KeyframeGuess>& guess = problem.nodes[node].keyframe->guess;
    return last.T_world_home * (guess ? guess->T_home_imu : problem.nodes[node].state.T_world_imu) *
           problem.chain_of(node).rig.mounts[0].T_imu_cam;
  };
  return Loop{earlier, later, live_camera(earlier, a).inverse() * live_camera(later, b), 0, 0, 0, {}};
}

bool is_live(const Problem& problem, const Loop& loop) {
  const std::optional<Loop> live = live_tie(problem, loop.earlier, loop.later);
  return live && viewpoint_change(live->T_earlier_later, loop.T_earlier_later, loop.range_m) < kSamePlacingShare;
}

/// The best for a pair of stretches. Its odds are those against the next best, where that is likely too.
Placing place(const Problem& problem, const DriftModel& drift, const Survey& survey, std::vector<const Loop*> loops) {
  const Stretch& earlier = problem.stretch_of(loops[0]->earlier);
  const Stretch& later = problem.stretch_of(loops[0]->later);
  std::ranges::stable_sort(loops, std::greater(), [](const Loop* loop) { return loop->matches.size(); });
  std::vector<Placing> placings;
  while (!loops.empty() && placings.size() < kMostPlacings) {
    const Loop& seed = *loops[0];
    const auto rest = std::stable_partition(loops.begin() + 1, loops.end(),
                                            [&](const Loop* loop) { return agree(problem, drift, seed, *loop); });
    Placing& placing = placings.emplace_back(Placing{{loops.begin(), rest}});
    loops.erase(loops.begin(), rest);
    placing.evidence = survey.weigh(survey.views_between(later.first_node, later.end_node),
                                    survey.views_between(earlier.first_node, earlier.end_node), placing.loops);
  }
  const bool places_repeat = std::ranges::count_if(placings, [](const Placing& p) { return p.loops.size() > 2; }) > 1;
  for (Placing& placing : placings) {
    placing.log_odds =
        placing.evidence.log_odds(places_repeat) + (is_live(problem, *placing.loops[0]) ? Evidence::kProved : 0);
  }
  std::ranges::stable_sort(placings, std::greater(), &Placing::log_odds);
  Placing& best = placings[0];
  best.places_repeat = places_repeat;
  // Loops that a drift larger than was thought has parted are no rivals.
  const auto rival = std::find_if(placings.begin() + 1, placings.end(), [&](const Placing& other) {
    const Loop& loop = *other.loops[0];
    const Pose camera = problem.T_world_cam(loop.later);
    return viewpoint_change(best.loops[0]->correction(problem) * camera, loop.correction(problem) * camera,
                            loop.range_m) > kSamePlacingShare;
  });
  if (rival != placings.end()) best.log_odds -= std::max(rival->log_odds, 0.0);
  return best;
}

bool defines_world(const Stretch& stretch) { return stretch.last_guess->home == stretch.last_guess->world; }

void join(Problem& problem, const Loop& tie) {
  int kept = problem.stretch_of(tie.earlier).root;
  int moved = problem.stretch_of(tie.later).root;
  Pose correction = tie.correction(problem);
  if (std::pair(!defines_world(problem.stretches[moved]), moved) <
      std::pair(!defines_world(problem.stretches[kept]), kept)) {
    std::swap(kept, moved);
    correction = correction.inverse();
  }
  problem.move(moved, correction);
  for (Stretch& stretch : problem.stretches) {
    if (stretch.root == moved) stretch.root = kept;
  }
}

/// Whether the views speak against a tie that the robots had, from the stretch that defines its world.
bool is_refuted(const Problem& problem, const Survey& survey, const Stretch& stretch, bool places_repeat) {
  return !defines_world(stretch) && std::ranges::any_of(problem.stretches, [&](const Stretch& other) {
    const std::optional<Loop> tie = live_tie(problem, other.origin_node, stretch.origin_node);
    if (!tie || !defines_world(other) || other.root == stretch.root) return false;
    const std::array loops{&*tie};
    return survey
               .weigh(survey.views_between(stretch.first_node, stretch.end_node),
                      survey.views_between(other.first_node, other.end_node), loops)
               .log_odds(places_repeat) < Evidence::kRefuted;
  });
}

}  // namespace

std::span<const NodeView> Survey::views_between(int first_node, int end_node) const {
  return {std::ranges::lower_bound(views_, first_node, {}, &NodeView::node),
          std::ranges::lower_bound(views_, end_node, {}, &NodeView::node)};
}

Evidence Survey::weigh(std::span<const NodeView> later, std::span<const NodeView> earlier,
                       std::span<const Loop* const> loops) const {
  Evidence evidence(0, INFINITY);
  std::vector<Pose> weighed;
  const size_t count = std::min(later.size(), kMostViewsWeighed);
  for (size_t i = 0; i < count; ++i) {
    const NodeView& view = later[i * later.size() / count];
    const double range_m = view.depths.range_m;
    double change = kFreshViewpoint;
    for (const Pose& camera : weighed) change = std::min(change, viewpoint_change(camera, view.T_world_cam, range_m));
    if (change < kFreshViewpoint / 4) continue;

    const Loop& loop =
        **std::ranges::min_element(loops, {}, [&](const Loop* l) { return std::abs(l->later - view.node); });
    const double way_m = (problem_.T_world_cam(loop.later).translation - view.T_world_cam.translation).norm();
    const PlacedView ours{view.depths, view.place, loop.correction(problem_) * view.T_world_cam,
                          kDriftShare * (way_m + range_m)};
    std::pair<double, const NodeView*> nearest(INFINITY, nullptr);
    for_each_view_near(earlier, ours.T_world_cam, range_m, kMostViewpointChange, [&](const NodeView& other, double by) {
      nearest = std::min(nearest, {by, &other});
    });
    if (nearest.second == nullptr) continue;
    const auto [expected, unseen] =
        compare_views(ours, {nearest.second->depths, nearest.second->place, nearest.second->T_world_cam});
    // A few distant points may be hidden behind what only one camera sees.
    if (4 * expected < std::ssize(view.tracks)) continue;
    weighed.push_back(view.T_world_cam);
    evidence.add(unseen, change / kFreshViewpoint);
  }
  return evidence;
}

Joining join_stretches(Problem& problem, const DriftModel& drift, const Survey& survey, std::span<const Loop> loops) {
  std::map<std::pair<int, int>, std::vector<const Loop*>> by_stretches;
  for (const Loop& loop : loops) {
    const std::pair pair(problem.nodes[loop.earlier].stretch, problem.nodes[loop.later].stretch);
    if (pair.first != pair.second) by_stretches[pair].push_back(&loop);
  }
  std::vector<Placing> placings;
  placings.reserve(by_stretches.size());
  for (auto& [pair, theirs] : by_stretches) placings.push_back({std::move(theirs)});
  parallel_for(problem.threads, placings.size(),
               [&](size_t i) { placings[i] = place(problem, drift, survey, placings[i].loops); });
  std::ranges::stable_sort(placings, std::greater(), &Placing::log_odds);

  const bool places_repeat = std::ranges::any_of(placings, &Placing::places_repeat);
  std::vector<bool> is_doubted;
  is_doubted.reserve(problem.stretches.size());
  for (const Stretch& stretch : problem.stretches)
    is_doubted.push_back(is_refuted(problem, survey, stretch, places_repeat));
  Joining joining;
  for (const Placing& placing : placings) {
    const Loop& tie = *placing.loops[0];
    if (!(placing.log_odds > Evidence::kProved) ||
        problem.stretch_of(tie.earlier).root == problem.stretch_of(tie.later).root)
      continue;
    join(problem, tie);
    joining.ties.push_back(&tie);
  }
  for (int i = 0; i < std::ssize(problem.stretches); ++i) {
    if (is_doubted[i]) joining.refuted.push_back(i);
  }
  return joining;
}

}  // namespace covey::refine
