#include "team/selection.h"

#include <algorithm>
#include <iterator>
#include <unordered_map>
#include <utility>

namespace covey {
namespace {

/// What a window with one match adds to its own drift, as a share of its range.
constexpr double kMatchRangeShare = 0.015;
/// Each failed gate makes a window count as this many times less certain, so that an overconfident one gives way.
constexpr double kDoubtPerRejection = 4;

struct Prospect {
  const StoredWindow* window = nullptr;
  int features = 0;
  int last_feature = -1;
  double variance_m2 = 0;
};

template <class Key>
void keep_first_of_each(std::vector<CommonMatch>& matches, const Key& key) {
  std::ranges::stable_sort(matches, {}, key);
  const auto same = [&key](const CommonMatch& a, const CommonMatch& b) { return key(a) == key(b); };
  matches.erase(std::unique(matches.begin(), matches.end(), same), matches.end());
}

/// The windows that `matches` are in, the most promising first.
std::vector<Prospect> rank_windows(std::span<const CommonMatch> matches) {
  std::unordered_map<int, size_t> places;  // By window id.
  std::vector<Prospect> ranking;
  for (const CommonMatch& match : matches) {
    const auto [place, is_new] = places.try_emplace(match.sighting.window_id, ranking.size());
    if (is_new) ranking.push_back({match.sighting.window});
    Prospect& prospect = ranking[place->second];
    if (std::exchange(prospect.last_feature, match.feature) != match.feature) ++prospect.features;
  }
  for (Prospect& p : ranking) {
    const StoredWindow& window = *p.window;
    p.variance_m2 = (window.drift_m2 + std::pow(kMatchRangeShare * window.view.range_m, 2) / p.features) *
                    window.wear() * std::pow(kDoubtPerRejection, std::min(window.rejections, 20));
  }
  std::ranges::sort(ranking, {}, [](const Prospect& p) { return std::pair(p.variance_m2, p.window->id); });
  return ranking;
}

}  // namespace

void select_matches(std::vector<CommonMatch>& matches, const TeamOptions& options) {
  std::vector<CommonMatch> selected;
  std::vector<CommonMatch> of_window;
  std::vector<const StoredWindow*> windows;
  const size_t most = options.matches_per_update;
  for (const Prospect& prospect : rank_windows(matches)) {
    if (std::ssize(windows) == options.windows_per_update || selected.size() == most) break;
    const StoredWindow* window = prospect.window;
    if (std::ranges::any_of(windows, [window](const StoredWindow* other) { return other->overlaps(*window); }))
      continue;
    windows.push_back(window);
    of_window.clear();
    std::ranges::copy_if(matches, std::back_inserter(of_window),
                         [window](const CommonMatch& m) { return m.sighting.window == window; });
    keep_first_of_each(of_window, [](const CommonMatch& m) { return m.sighting.track; });
    keep_first_of_each(of_window, [](const CommonMatch& m) { return m.feature; });
    const auto taken = std::span(of_window).first(std::min({most - selected.size(), most / 2, of_window.size()}));
    selected.insert(selected.end(), taken.begin(), taken.end());
  }
  std::ranges::stable_sort(selected, {}, &CommonMatch::feature);
  matches.assign(selected.begin(), selected.end());
}

}  // namespace covey
