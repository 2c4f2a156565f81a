#include "team/merger.h"

#include "filter/seconds.h"

namespace covey {
namespace {

/// A merge waits for more votes for this share of the younger world's age, up to this long.
constexpr double kWaitPerAge = 0.4;
constexpr double kLongestWaitS = 10;
/// A robot that has just been switched on in a map has next to no path to spoil, and its user is waiting.
constexpr double kJustStartedS = 3;

}  // namespace

void Merger::audit_claims(const History& history) {
  Atlas& atlas = membership_.atlas();
  for (const auto& [a, b] : atlas.take_new_links()) MergeTrial::audit(a, b, history, atlas, votes_.places_repeat());
}

// A claim is between two homes, so that it outlasts the other merges of either.
void Merger::claim(const MergeVotes::Verdict& verdict, WorldId other_home) {
  Atlas& atlas = membership_.atlas();
  const WorldId other_world = atlas.root_of(other_home);
  // A transform that was denied before needs twice the stretch for each time.
  if (verdict.stretch < std::exp2(atlas.denials_like(membership_.world(), other_world, verdict.to_other))) return;
  const WorldTransform between_homes = WorldTransform{atlas.to_root(other_home).T.inverse()} * verdict.to_other *
                                       WorldTransform{atlas.to_root(membership_.home()).T};
  atlas.claim(membership_.home(), other_home, between_homes, static_cast<uint32_t>(verdict.windows.size()));
  votes_.forget(other_world);
}

// The error of a merge stays as a kink between a robot's path before and after it. The longer that path, the more it is
// worth waiting for a longer stretch of votes, which tells the yaw better.
void Merger::claim_later(MergeVotes::Verdict verdict, const StoredWindow& window, int64_t now_ns) {
  const Atlas& atlas = membership_.atlas();
  const double age_s = std::min(atlas.age_s(membership_.world()), atlas.age_s(window.world()));
  const double wait_s = window.is_mapped && age_s < kJustStartedS ? 0 : std::min(kWaitPerAge * age_s, kLongestWaitS);
  const int64_t due_ns = now_ns + nanoseconds(wait_s);
  Pending& pending = pending_.try_emplace(window.world(), Pending{{}, 0, due_ns}).first->second;
  pending.verdict = std::move(verdict);
  pending.other_home = window.home();
}

void Merger::claim_what_is_due(int64_t now_ns) {
  // Another robot may have been quicker.
  std::erase_if(pending_, [this](const auto& entry) {
    return membership_.atlas().root_of(entry.second.other_home) != entry.first || entry.first == membership_.world();
  });
  const auto due =
      std::ranges::find_if(pending_, [now_ns](const auto& entry) { return entry.second.due_ns <= now_ns; });
  if (due == pending_.end()) return;
  claim(due->second.verdict, due->second.other_home);
  pending_.erase(due);
}

std::vector<int> Merger::review(const Odometry& odometry, const Place* place, const History& history,
                                const Association& association, const std::set<int>& far_windows,
                                PeerStanding& standing) {
  Atlas& atlas = membership_.atlas();
  const Estimate estimate = odometry.estimate();
  const WorldPlacement own = membership_.placement(estimate.T_world_imu.translation);
  if (std::exchange(voting_in_, {own.world, membership_.partings()}) != voting_in_) {
    votes_.clear();
    pending_.clear();
  }
  const auto is_stranger = [&own](const auto& entry) { return entry.second.home() != own.home; };
  if (atlas.relocation(own) || (far_windows.empty() && std::ranges::none_of(history.windows(), is_stranger))) return {};

  const DepthView depths = depth_view_of(odometry, place);
  const Place no_place;
  const PlacedView view{depths, place != nullptr ? *place : no_place, odometry.T_world_cam(),
                        std::sqrt(estimate.covariance.diagonal().head<3>().sum())};
  const int64_t revision = atlas.revision();
  claim_what_is_due(estimate.t_ns);
  trial_.watch(view, own, history, atlas, votes_.places_repeat());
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
    claim_later(*verdict, window, estimate.t_ns);
    claim_what_is_due(estimate.t_ns);
    return {};
  }
  if (transforms_agree({}, verdict->to_other, view.T_world_cam.translation)) {
    votes_.forget(own.world);
    return verdict->windows;
  }
  // No drift explains this loop. Either the merge that joins the two homes is wrong, or one of the robots is.
  standing.add(window, false);
  if (window.home() != own.home) claim(*verdict, window.home());
  return {};
}

}  // namespace covey
