#include "team/tie_trial.h"

#include <algorithm>

#include "filter/even_selection.h"

namespace covey {
namespace {

/// Two views this far apart have about half of their corners in common, and count as independent.
constexpr double kFreshViewpoint = 0.5;
/// These bound the memory and the time of a frame.
constexpr double kLeastFreshness = 0.2;
constexpr size_t kCamerasRemembered = 32;
constexpr size_t kWindowsTried = 2;
constexpr size_t kMostAuditedWindows = 64;
constexpr size_t kMostAuditedPairs = 16;

PlacedView placed_view_of(const StoredWindow& window, double sigma_m) {
  return {window.view, window.place, window.snapshot->newest_view(), sigma_m};
}

/// What has been found for the claims between two frames. A claim was the best of up to a hundred candidates, which
/// counts against it.
double prior_of(const Atlas& atlas, WorldId a, WorldId b) {
  return std::min(Evidence::kProved * atlas.support_between(a, b) / kProvedSupport + Evidence::kRefuted,
                  Evidence::kMost);
}

}  // namespace

double Trial::freshness(const Pose& T_home_cam, double range_m) const {
  double change = kFreshViewpoint;
  for (const Pose& camera : cameras_) change = std::min(change, viewpoint_change(camera, T_home_cam, range_m));
  return change < kLeastFreshness * kFreshViewpoint ? 0 : change / kFreshViewpoint;
}

std::optional<Trial::Look> Trial::look(const PlacedView& view, const Pose& T_frame_home,
                                       std::span<const StoredWindow* const> windows, Stage stage) {
  for (const StoredWindow* window : windows) {
    // A robot that has not moved knows no ranges, and the window must say what it should see.
    const bool has_ranges = view.view.range_m > 0;
    const double fresh = freshness(view.T_world_cam, has_ranges ? view.view.range_m : window->view.range_m);
    if (!(fresh > 0)) return std::nullopt;
    const PlacedView ours{view.view, view.place, T_frame_home * view.T_world_cam, view.sigma_m};
    const PlacedView theirs = placed_view_of(*window, stage == Stage::kStanding ? std::sqrt(window->drift_m2) : 0);
    const auto [expected, unseen] = has_ranges ? compare_views(ours, theirs) : compare_views(theirs, ours);
    // A few distant points may be hidden behind what only one camera sees.
    if (expected == 0 || 4 * expected < std::ssize((has_ranges ? ours : theirs).view.features)) continue;
    if (stage == Stage::kPicture && unseen <= Evidence::kSuspectUnseen) return std::nullopt;
    if (cameras_.size() == kCamerasRemembered) cameras_.pop_front();
    cameras_.push_back(view.T_world_cam);
    evidence.add(unseen, fresh);
    return Look{window, unseen, fresh};
  }
  return std::nullopt;
}

std::vector<const StoredWindow*> windows_near(const History& history, WorldId frame, const Pose& T_frame_cam,
                                              double range_m) {
  auto near = history.viewpoints().near(frame, T_frame_cam, range_m, kMostViewpointChange);
  const auto last = near.begin() + static_cast<ptrdiff_t>(std::min(near.size(), kWindowsTried));
  std::ranges::partial_sort(near, last);
  std::vector<const StoredWindow*> windows;
  for (auto entry = near.begin(); entry != last; ++entry) windows.push_back(&history.window(entry->second));
  return windows;
}

Evidence audit(WorldId from, WorldId to, const Pose& T_to_from, const History& history) {
  std::vector<const StoredWindow*> ours;
  for (const auto& [id, window] : history.windows()) {
    if (window.home() == from && window.view.range_m > 0) ours.push_back(&window);
  }
  keep_even_selection(ours, kMostAuditedWindows);
  const auto nearest_to = [&](const StoredWindow* window) {
    return windows_near(history, to, T_to_from * window->snapshot->newest_view(), window->view.range_m);
  };
  std::erase_if(ours, [&](const StoredWindow* window) { return nearest_to(window).empty(); });
  keep_even_selection(ours, kMostAuditedPairs);
  Trial trial(Evidence(0, INFINITY));
  for (const StoredWindow* window : ours)
    trial.look(placed_view_of(*window, std::sqrt(window->drift_m2)), T_to_from, nearest_to(window));
  return trial.evidence;
}

void TieWatch::audit_claims(const History& history, bool places_repeat) {
  Atlas& atlas = membership_.atlas();
  for (const auto& [a, b] : atlas.take_new_links()) {
    if (atlas.root_of(a) != atlas.root_of(b)) continue;
    const Evidence evidence = audit(a, b, atlas.to_root(b).T.inverse() * atlas.to_root(a).T, history);
    if (prior_of(atlas, a, b) + evidence.log_odds(places_repeat) < Evidence::kRefuted) atlas.refute(a, b);
  }
}

TieWatch::Record& TieWatch::record_of(WorldId frame) {
  if (std::exchange(home_, membership_.home()) != membership_.home()) records_.clear();
  if (!records_.contains(frame))
    records_.emplace(frame, Record{Trial(Evidence(prior_of(membership_.atlas(), home_, frame)))});
  return records_.at(frame);
}

void TieWatch::judge(WorldId frame, bool places_repeat) {
  if (records_.at(frame).trial.evidence.log_odds(places_repeat) >= Evidence::kRefuted) return;
  records_.erase(frame);
  membership_.atlas().refute(home_, frame);
}

void TieWatch::contradict(WorldId frame, bool places_repeat) {
  record_of(frame).trial.evidence.add(1, 1);
  judge(frame, places_repeat);
}

// A frame that the robot draws on, and any other of its world, each in turn.
void TieWatch::watch(const PlacedView& view, History& history, bool places_repeat) {
  std::erase_if(records_, [this](const auto& record) { return !membership_.is_in_world(record.first); });
  std::set<WorldId> group = membership_.atlas().group_of(membership_.home());
  group.erase(membership_.home());
  if (group.empty() || !(view.view.range_m > 0)) return;
  std::set<WorldId> frames{*std::next(group.begin(), static_cast<ptrdiff_t>(++turn_ % group.size()))};
  if (const std::vector<WorldId> tied = membership_.ties().frames(); !tied.empty())
    frames.insert(tied[turn_ / 2 % tied.size()]);

  for (const WorldId frame : frames) {
    Record& record = record_of(frame);
    if (!(record.trial.freshness(view.T_world_cam, view.view.range_m) > 0)) continue;
    const Pose T_frame_home = membership_.T_home_near(frame).inverse();
    const auto look = record.trial.look(
        view, T_frame_home, windows_near(history, frame, T_frame_home * view.T_world_cam, view.view.range_m));
    if (!look) continue;
    StoredWindow& window = history.window(look->window->id);
    if (look->unseen > Evidence::kSuspectUnseen) {
      // One view may be blurred or blocked.
      if (++window.contradictions >= 2) window.outdated_for = home_;
    } else {
      window.contradictions = 0;
      for (record.fitting += look->weight; record.fitting >= 1; --record.fitting)
        membership_.atlas().confirm(home_, frame);
    }
    judge(frame, places_repeat);
  }
}

}  // namespace covey
