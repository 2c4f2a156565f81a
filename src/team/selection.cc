#include "team/selection.h"

#include <algorithm>

namespace covey {
namespace {

/// The variance that a window with one match adds to its own drift, in m^2.
constexpr double kMatchVarianceM2 = 0.002;
/// Each use makes a window count as this much less certain. The robot then takes turns among windows of like quality,
/// whose errors average out, and does not copy the error of the single best.
constexpr double kWearPerUse = 0.05;

struct WindowMatches {
  double variance_m2;
  std::span<const CommonMatch> matches;
};

template <class Key>
void keep_first_of_each(std::vector<CommonMatch>& matches, const Key& key) {
  std::ranges::stable_sort(matches, {}, key);
  const auto same = [&key](const CommonMatch& a, const CommonMatch& b) { return key(a) == key(b); };
  matches.erase(std::unique(matches.begin(), matches.end(), same), matches.end());
}

std::vector<WindowMatches> rank_windows(std::span<const CommonMatch> matches_by_window) {
  std::vector<WindowMatches> ranking;
  for (auto first = matches_by_window.begin(); first != matches_by_window.end();) {
    const StoredWindow* window = first->sighting.window;
    const auto end = std::find_if(first, matches_by_window.end(),
                                  [window](const CommonMatch& m) { return m.sighting.window != window; });
    const double variance_m2 = window->drift_m2 + kMatchVarianceM2 / static_cast<double>(end - first);
    ranking.push_back({variance_m2 * (1 + kWearPerUse * window->uses), {first, end}});
    first = end;
  }
  std::ranges::stable_sort(ranking, {}, &WindowMatches::variance_m2);
  return ranking;
}

}  // namespace

void select_matches(std::vector<CommonMatch>& matches, const TeamOptions& options) {
  keep_first_of_each(matches, [](const CommonMatch& m) { return std::pair(m.sighting.window->id, m.sighting.track); });
  keep_first_of_each(matches, [](const CommonMatch& m) { return std::pair(m.sighting.window->id, m.feature); });

  std::vector<CommonMatch> selected;
  std::vector<const StoredWindow*> windows;
  const size_t most = options.matches_per_update;
  for (const WindowMatches& candidate : rank_windows(matches)) {
    if (std::ssize(windows) == options.windows_per_update || selected.size() == most) break;
    const StoredWindow* window = candidate.matches.front().sighting.window;
    if (std::ranges::any_of(windows, [window](const StoredWindow* other) { return other->overlaps(*window); }))
      continue;
    windows.push_back(window);
    const auto taken = candidate.matches.first(std::min({most - selected.size(), most / 2, candidate.matches.size()}));
    selected.insert(selected.end(), taken.begin(), taken.end());
  }
  std::ranges::stable_sort(selected, {}, &CommonMatch::feature);
  matches.assign(selected.begin(), selected.end());
}

}  // namespace covey
