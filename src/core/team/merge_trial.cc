#include "team/merge_trial.h"

#include <algorithm>

namespace covey {
namespace {

/// A smaller unseen share bears a merge out, and a larger one contradicts it.
constexpr double kConfirmingUnseen = 0.08;
constexpr double kContradictingUnseen = 0.55;
/// Traffic and things that have been moved can leave this much unseen, and so does a look-alike.
constexpr double kSuspectUnseen = 0.22;
/// No run of look-alikes is so many windows long.
constexpr uint32_t kProvingSupport = 16;
/// One view may be blurred or blocked, so a window contradicts a merge only if so many in a row do.
constexpr int kContradictingViews = 3;
/// These five bound the memory and the time of a frame.
constexpr size_t kJudgedRemembered = 64;
constexpr size_t kMostWindowsWatched = 128;
constexpr size_t kHomesWatchedAtOnce = 2;
constexpr size_t kMostAuditedWindows = 64;
constexpr size_t kMostAuditedPairs = 12;

/// Things move, and passers-by get in the way. So it takes two windows to refute a young merge, and up to four for one
/// that many have borne out.
int doubt_that_refutes(uint32_t support) { return 2 + (support >= 8 ? 1 : 0) + (support >= 32 ? 1 : 0); }

/// Where places repeat, a few suspect windows refute a merge that has yet to prove itself. Elsewhere a look-alike is
/// the less likely cause, and they must be the rule.
uint32_t misgivings_that_refute(uint32_t support, bool places_repeat) {
  if (!places_repeat) return 2 * std::max(support, 4U);
  return support < kProvingSupport ? 2 + support / 6 : support;
}

PlacedView placed_view_of(const StoredWindow& window, const Atlas& atlas) {
  const std::optional<Atlas::Relocation> move = atlas.relocation(window.snapshot.placement);
  return {window.view, window.place, (move ? move->transform.T : Pose()) * window.snapshot.newest_view(),
          std::sqrt(window.drift_m2)};
}

/// Nothing unless much of the view is expected. A few distant points may be hidden behind what only one camera sees.
std::optional<double> unseen_share(const PlacedView& a, const PlacedView& b) {
  const auto [expected, unseen] = compare_views(a, b);
  return expected > 0 && 4 * expected >= std::ssize(a.view.features) ? std::optional(unseen) : std::nullopt;
}

/// An even selection of one home's windows.
std::vector<PlacedView> views_of(WorldId home, const History& history, const Atlas& atlas) {
  std::vector<const StoredWindow*> windows;
  for (const auto& [id, window] : history.windows()) {
    if (window.home() == home && window.view.range_m > 0) windows.push_back(&window);
  }
  std::vector<PlacedView> views;
  const size_t count = std::min(windows.size(), kMostAuditedWindows);
  views.reserve(count);
  for (size_t i = 0; i < count; ++i) views.push_back(placed_view_of(*windows[i * windows.size() / count], atlas));
  return views;
}

}  // namespace

void MergeTrial::audit(WorldId a, WorldId b, const History& history, Atlas& atlas, bool places_repeat) {
  if (atlas.root_of(a) != atlas.root_of(b)) return;
  const std::vector<PlacedView> ours = views_of(a, history, atlas);
  const std::vector<PlacedView> theirs = views_of(b, history, atlas);
  std::vector<std::tuple<double, size_t, size_t>> pairs;
  for (size_t i = 0; i < ours.size(); ++i) {
    for (size_t j = 0; j < theirs.size(); ++j) {
      const double change = viewpoint_change(ours[i].T_world_cam, theirs[j].T_world_cam, ours[i].view.range_m);
      if (change < kMostViewpointChange) pairs.emplace_back(change, i, j);
    }
  }
  std::ranges::sort(pairs);
  std::set<size_t> our_used;
  std::set<size_t> their_used;
  int doubt = 0;
  uint32_t misgivings = 0;
  uint32_t confirmations = 0;
  for (const auto& [change, i, j] : pairs) {
    if (our_used.size() == kMostAuditedPairs) break;
    if (our_used.contains(i) || their_used.contains(j)) continue;
    our_used.insert(i);
    their_used.insert(j);
    const std::optional<double> unseen = unseen_share(ours[i], theirs[j]);
    if (!unseen) continue;
    doubt += (*unseen > kContradictingUnseen ? 1 : 0) - (*unseen < kConfirmingUnseen ? 1 : 0);
    misgivings += *unseen > kSuspectUnseen ? 1 : 0;
    confirmations += *unseen < kConfirmingUnseen ? 1 : 0;
  }
  const uint32_t support = atlas.support_between(a, b);
  if (doubt >= doubt_that_refutes(support) ||
      (places_repeat && misgivings >= misgivings_that_refute(std::max(support, confirmations), true))) {
    atlas.refute(a, b);
  }
}

void MergeTrial::watch(const PlacedView& view, const WorldPlacement& own, const History& history, Atlas& atlas,
                       bool places_repeat) {
  if (std::exchange(home_, own.home) != own.home) records_.clear();
  std::erase_if(records_, [&](const auto& record) { return atlas.root_of(record.first) != own.world; });
  std::map<WorldId, const StoredWindow*> nearest;
  auto near = history.viewpoints().near(own.world, view.T_world_cam, view.view.range_m, kMostViewpointChange);
  std::ranges::sort(near);
  for (const auto& [change, id] : std::span(near).first(std::min(near.size(), kMostWindowsWatched))) {
    const StoredWindow& window = history.window(id);
    if (window.home() == own.home || !window.is_in(own.world)) continue;
    const std::deque<int>& judged = records_[window.home()].judged;
    if (std::ranges::find(judged, id) != judged.end()) continue;
    nearest.try_emplace(window.home(), &window);
  }

  for (size_t i = 0; i < std::min(kHomesWatchedAtOnce, nearest.size()); ++i) {
    const auto& [home, found] = *std::next(nearest.begin(), static_cast<ptrdiff_t>(turn_++ % nearest.size()));
    const StoredWindow& window = *found;
    const std::optional<double> unseen = unseen_share(view, placed_view_of(window, atlas));
    if (!unseen) continue;
    Record& record = records_[home];
    if (std::exchange(record.window, window.id) != window.id) record.contradictions = 0;
    record.contradictions = *unseen > kSuspectUnseen ? record.contradictions + 1 : 0;
    record.least_unseen = record.contradictions > 1 ? std::min(record.least_unseen, *unseen) : *unseen;
    const bool confirms = *unseen < kConfirmingUnseen;
    if (!confirms && record.contradictions < kContradictingViews) continue;

    if (record.judged.size() == kJudgedRemembered) record.judged.pop_front();
    record.judged.push_back(window.id);
    if (confirms) record.doubt = std::max(record.doubt - 1, 0);
    // A robot that is parked keeps sending windows of one view, and only the first of them is historical.
    if (!window.snapshot.historical) continue;
    if (confirms) {
      atlas.confirm(own.home, home);
      continue;
    }
    ++record.misgivings;
    window.outdated_for = own.home;
    if (record.least_unseen > kContradictingUnseen) ++record.doubt;
    const uint32_t support = atlas.support_between(own.home, home);
    if (record.doubt < doubt_that_refutes(support) &&
        record.misgivings < misgivings_that_refute(support, places_repeat))
      continue;
    record = {};
    return atlas.refute(own.home, home);
  }
}

}  // namespace covey
