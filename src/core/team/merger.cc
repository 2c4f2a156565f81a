#include "team/merger.h"

namespace covey {

void Merger::audit_claims(const History& history) {
  Atlas& atlas = residence_.atlas();
  for (const auto& [a, b] : atlas.take_new_links()) MergeTrial::audit(a, b, history, atlas);
}

// A claim is between two homes, so that it outlasts the other merges of either.
void Merger::claim(const MergeVotes::Verdict& verdict, const StoredWindow& window) {
  Atlas& atlas = residence_.atlas();
  // A transform that was denied before needs twice the stretch for each time.
  if (verdict.stretch < std::exp2(atlas.denials_like(residence_.world(), window.world(), verdict.to_other))) return;
  const WorldTransform between_homes = WorldTransform{atlas.to_root(window.home()).T.inverse()} * verdict.to_other *
                                       WorldTransform{atlas.to_root(residence_.home()).T};
  atlas.claim(residence_.home(), window.home(), between_homes, static_cast<uint32_t>(verdict.windows.size()));
  votes_.forget(window.world());
}

std::vector<int> Merger::review(const Odometry& odometry, const Place* place, const History& history,
                                const Association& association, const std::set<int>& far_windows,
                                PeerStanding& standing) {
  Atlas& atlas = residence_.atlas();
  const Estimate estimate = odometry.estimate();
  const WorldPlacement own = residence_.placement(estimate.T_world_imu.translation);
  if (std::exchange(voting_in_, {own.world, residence_.partings()}) != voting_in_) votes_.clear();
  const auto is_stranger = [&own](const auto& entry) { return entry.second.home() != own.home; };
  if (atlas.relocation(own) || (far_windows.empty() && std::ranges::none_of(history.windows(), is_stranger))) return {};

  const DepthView depths = depth_view_of(odometry, place);
  const Place no_place;
  const PlacedView view{depths, place != nullptr ? *place : no_place,
                        odometry.body().window.T_world_cam(odometry.slots().back(), 0),
                        std::sqrt(estimate.covariance.diagonal().head<3>().sum())};
  const int64_t revision = atlas.revision();
  trial_.watch(view, own, history, atlas);
  if (atlas.revision() != revision) return {};

  // Other worlds and loops take turns at going first, so that neither starves the other.
  const WorldMatcher::Eligible is_foreign = [&own](const StoredWindow& window) { return window.world() != own.world; };
  const WorldMatcher::Eligible is_far = [&](const StoredWindow& window) { return far_windows.contains(window.id); };
  const bool loops_first = ++reviews_ % 2 == 0;
  auto match = matcher_.match(odometry, view, history, association, loops_first ? is_far : is_foreign);
  if (!match) match = matcher_.match(odometry, view, history, association, loops_first ? is_foreign : is_far);
  if (!match) return {};
  const StoredWindow& window = history.window(match->window);
  match->is_loop = window.world() == own.world;
  const std::optional<MergeVotes::Verdict> verdict = votes_.add(std::move(*match));
  if (!verdict) return {};
  if (window.world() != own.world) {
    claim(*verdict, window);
    return {};
  }
  if (transforms_agree({}, verdict->to_other, view.T_world_cam.translation)) {
    votes_.forget(own.world);
    return verdict->windows;
  }
  // No drift explains this loop. Either the merge that joins the two homes is wrong, or one of the robots is.
  standing.add(window, false);
  if (window.home() != own.home) claim(*verdict, window);
  return {};
}

}  // namespace covey
