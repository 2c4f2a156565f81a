#include "team/peer_standing.h"

#include <algorithm>

namespace covey {
namespace {

/// With these two, it takes five bad windows in a row to be left out, and a peer is back after about as many good ones.
constexpr double kVerdictShare = 0.15;
constexpr double kMostContradicted = 0.5;
/// Windows of another peer, which show that the fault is not this robot's.
constexpr int kFewestAgreed = 3;
/// Bounds on what messages can make a robot remember.
constexpr size_t kMostJudged = 256;
constexpr size_t kMostPeers = 1024;

}  // namespace

void PeerStanding::add(const StoredWindow& window, bool agrees) {
  if (window.is_own || (peers_.size() == kMostPeers && !peers_.contains(window.peer()))) return;
  Record& record = peers_[window.peer()];
  if (!record.judged.insert(window.id).second) return;
  if (record.judged.size() > kMostJudged) record.judged.erase(record.judged.begin());
  record.name = window.snapshot.sender;
  record.contradicted += kVerdictShare * ((agrees ? 0 : 1) - record.contradicted);
  if (agrees) record.agreed = std::min(record.agreed + 1, kFewestAgreed);
}

bool PeerStanding::is_left_out(uint64_t peer) const {
  const auto record = peers_.find(peer);
  return record != peers_.end() && record->second.contradicted > kMostContradicted &&
         std::ranges::any_of(peers_, [](const auto& other) {
           return other.second.agreed == kFewestAgreed && other.second.contradicted < kMostContradicted / 2;
         });
}

std::vector<std::string> PeerStanding::left_out() const {
  std::vector<std::string> names;
  for (const auto& [peer, record] : peers_) {
    if (is_left_out(peer)) names.push_back(record.name);
  }
  return names;
}

}  // namespace covey
