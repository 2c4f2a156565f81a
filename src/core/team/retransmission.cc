#include "team/retransmission.h"

#include <algorithm>
#include <tuple>

namespace covey {
namespace {

// Bounds on what messages can make a robot remember.
constexpr size_t kMostGaps = 2048;
constexpr size_t kMostPeersFollowed = 256;
constexpr int kInReachSilence = 4;

}  // namespace

void Retransmission::hear_wants(const Snapshot& snapshot, uint64_t own_session) {
  for (const WindowKey& key : snapshot.wants) {
    if (key.session != own_session || std::ranges::find(wanted_, key.number) != wanted_.end()) continue;
    if (wanted_.size() == kMostWindowsAsked) wanted_.pop_front();
    wanted_.push_back(key.number);
  }
}

void Retransmission::count_stored(const Snapshot& snapshot) {
  if (!peers_.contains(snapshot.key.session) && peers_.size() == kMostPeersFollowed) {
    peers_.erase(std::ranges::max_element(peers_, {}, [](const auto& peer) { return peer.second.silence; }));
  }
  Gaps& gaps = peers_[snapshot.key.session];
  gaps.silence = 0;
  const uint32_t number = snapshot.key.number;
  // Neighbouring windows are much alike, so of a long absence it asks for an even selection.
  const uint64_t step = number > gaps.newest ? 1 + uint64_t{number - gaps.newest} * 2 / kMostGaps : 1;
  for (uint64_t missing = uint64_t{gaps.newest} + 1; missing <= number; missing += step) gaps.asked[missing] = 0;
  gaps.newest = std::max(gaps.newest, number);
  if (snapshot.historical) gaps.asked.erase(number);
  while (gaps.asked.size() > kMostGaps) gaps.asked.erase(gaps.asked.begin());
}

std::vector<WindowKey> Retransmission::ask() {
  struct Gap {
    int* asked;
    WindowKey key;
  };
  std::vector<Gap> gaps;
  for (auto& [session, peer] : peers_) {
    if (++peer.silence > kInReachSilence) continue;
    for (auto& [number, asked] : peer.asked) gaps.push_back({&asked, {session, number}});
  }
  // Fibonacci hashing spreads the first answers over the whole absence.
  const auto last = gaps.begin() + std::min<ptrdiff_t>(std::ssize(gaps), kMostWindowsAsked);
  std::ranges::partial_sort(gaps, last, {}, [](const Gap& gap) {
    return std::tuple(*gap.asked, gap.key.number * 2654435769U, gap.key.session);
  });
  std::vector<WindowKey> keys;
  for (auto gap = gaps.begin(); gap != last; ++gap) {
    ++*gap->asked;
    keys.push_back(gap->key);
  }
  return keys;
}

std::optional<uint32_t> Retransmission::next_wanted() {
  if (wanted_.empty()) return std::nullopt;
  const uint32_t number = wanted_.front();
  wanted_.pop_front();
  return number;
}

}  // namespace covey
