#include "team/peer_standing.h"

#include <algorithm>

namespace covey {
namespace {

/// Successive windows overlap in what they show, and each is half of a fresh view.
constexpr double kVerdictWeight = 0.5;
/// Bounds on what messages can make a robot remember.
constexpr size_t kMostJudged = 256;
constexpr size_t kMostPeers = 1024;

}  // namespace

void PeerStanding::add(const StoredWindow& window, bool agrees) {
  if (window.is_own || (peers_.size() == kMostPeers && !peers_.contains(window.peer()))) return;
  Record& record = peers_[window.peer()];
  if (!record.judged.insert(window.id).second) return;
  if (record.judged.size() > kMostJudged) record.judged.erase(record.judged.begin());
  record.name = window.snapshot->sender;
  record.evidence.add(agrees ? 0 : 1, kVerdictWeight);
}

// Another peer must show that the fault is not this robot's.
bool PeerStanding::is_left_out(uint64_t peer) const {
  const auto record = peers_.find(peer);
  return record != peers_.end() && record->second.evidence.log_odds() < Evidence::kRefuted &&
         std::ranges::any_of(peers_,
                             [](const auto& other) { return other.second.evidence.log_odds() > -Evidence::kRefuted; });
}

std::vector<std::string> PeerStanding::left_out() const {
  std::vector<std::string> names;
  for (const auto& [peer, record] : peers_) {
    if (is_left_out(peer)) names.push_back(record.name);
  }
  return names;
}

}  // namespace covey
