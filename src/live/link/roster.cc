#include "link/roster.h"

#include <algorithm>
#include <set>

namespace covey::live {
namespace {

using std::chrono::seconds;

constexpr Uptime kChallengeLife = seconds(20);
constexpr Uptime kForgetAfter = seconds(30);
static_assert(kForgetAfter > kChallengeLife);
/// A peer that has been silent for longer has left.
constexpr Uptime kHeardFor = seconds(5);
/// A restarted robot's new session takes over its name once the old one has been silent this long.
constexpr Uptime kHandOver = seconds(2);

constexpr int kLossMemoryPackets = 128;
/// A longer run of lost packets is an outage, against which spare shards are of no use.
constexpr uint64_t kLongestLossRun = 32;

}  // namespace

void Roster::Peer::count_packet(bool lost) {
  packets_averaged = std::min(packets_averaged + 1, kLossMemoryPackets);
  loss += ((lost ? 1 : 0) - loss) / packets_averaged;
}

bool Roster::Peer::is_heard(Uptime now) const { return confirmed && now - heard_at <= kHeardFor; }

bool Roster::make_room() {
  if (peers_.size() < kMaxSessions) return true;
  const auto first_to_go = std::min_element(peers_.begin(), peers_.end(), [](const auto& a, const auto& b) {
    return std::pair(a.second.confirmed, a.second.heard_at) < std::pair(b.second.confirmed, b.second.heard_at);
  });
  if (first_to_go->second.confirmed) return false;
  peers_.erase(first_to_go);
  return true;
}

Admission Roster::admit_beacon(const SessionId& session, uint64_t counter, const Beacon& beacon, Uptime now) {
  if (session == session_) return Admission::kReplayed;
  if (!peers_.contains(session)) {
    if (!make_room()) return Admission::kUnconfirmed;
    peers_[session].name = beacon.name;
    owes_echo_ = true;
  }
  Peer& peer = peers_[session];
  const auto echo = std::find_if(beacon.echoes.begin(), beacon.echoes.end(),
                                 [this](const Echo& other) { return other.session == session_; });
  if (peer.confirmed) {
    if (admit(session, counter, now) != Admission::kFresh) return Admission::kReplayed;
  } else {
    if (counter <= peer.newest) return Admission::kReplayed;
    peer.newest = counter;
    peer.heard_at = now;
    if (echo != beacon.echoes.end() && echo->challenge <= now && echo->challenge >= now - kChallengeLife) {
      peer.confirmed = true;
      peer.confirmed_at = now;
      peer.seen.set();
    }
  }
  peer.challenge = std::max(peer.challenge, beacon.challenge);
  if (echo != beacon.echoes.end()) peer.reported_loss = echo->loss / 256.0;
  return peer.confirmed ? Admission::kFresh : Admission::kUnconfirmed;
}

Admission Roster::admit(const SessionId& session, uint64_t counter, Uptime now) {
  if (session == session_) return Admission::kReplayed;
  const auto found = peers_.find(session);
  if (found == peers_.end() || !found->second.confirmed) return Admission::kUnconfirmed;
  Peer& peer = found->second;
  if (counter > peer.newest) {
    const uint64_t skipped = counter - peer.newest - 1;
    for (uint64_t i = 0; i < skipped && skipped <= kLongestLossRun; ++i) peer.count_packet(true);
    peer.seen <<= std::min<uint64_t>(skipped + 1, kWindow);
    peer.newest = counter;
  }
  const uint64_t age = peer.newest - counter;
  if (age >= kWindow || peer.seen[age]) return Admission::kReplayed;
  peer.seen[age] = true;
  peer.heard_at = now;
  peer.count_packet(false);
  return Admission::kFresh;
}

bool Roster::is_namesake(const SessionId& session, Uptime now) const {
  const Peer& peer = peers_.at(session);
  return peer.name == name_ || std::any_of(peers_.begin(), peers_.end(), [&](const auto& entry) {
           const Peer& other = entry.second;
           return other.confirmed && now - other.heard_at <= kHandOver && other.name == peer.name &&
                  std::pair(other.confirmed_at, entry.first) < std::pair(peer.confirmed_at, session);
         });
}

Beacon Roster::next_beacon(size_t most_echoes, Uptime now) {
  std::erase_if(peers_, [now](const auto& entry) { return now - entry.second.heard_at > kForgetAfter; });
  owes_echo_ = false;
  Beacon beacon{name_, now, {}};
  auto next = peers_.upper_bound(last_echoed_);
  for (size_t i = 0; i < peers_.size() && beacon.echoes.size() < most_echoes; ++i, ++next) {
    if (next == peers_.end()) next = peers_.begin();
    const auto& [session, peer] = *next;
    if (now - peer.heard_at > kHeardFor) continue;
    beacon.echoes.push_back({session, peer.challenge, static_cast<uint8_t>(std::min(256 * peer.loss, 255.0))});
    last_echoed_ = session;
  }
  return beacon;
}

double Roster::worst_loss(Uptime now, Party of) const {
  double worst = 0;
  for (const auto& [session, peer] : peers_) {
    if (peer.is_heard(now) && party_of(peer.name) == of) worst = std::max(worst, peer.reported_loss);
  }
  return worst;
}

std::map<std::string, double> Roster::peers(Uptime now) const {
  std::map<std::string, double> losses;
  for (const auto& [session, peer] : peers_) {
    if (peer.is_heard(now) && party_of(peer.name) == Party::kRobot && peer.name != name_) losses[peer.name] = peer.loss;
  }
  return losses;
}

bool Roster::hears_listener(Uptime now) const {
  return std::ranges::any_of(peers_, [now](const auto& entry) {
    return entry.second.is_heard(now) && party_of(entry.second.name) == Party::kListener;
  });
}

std::vector<std::string> Roster::duplicate_names(Uptime now) const {
  std::multimap<std::string, const Peer*> by_name;
  std::set<std::string> names;
  for (const auto& [session, peer] : peers_) {
    if (!peer.is_heard(now) || party_of(peer.name) == Party::kListener) continue;
    if (peer.name == name_) names.insert(name_);
    for (auto [same, end] = by_name.equal_range(peer.name); same != end; ++same) {
      const Peer& other = *same->second;
      const Uptime overlap = std::min(peer.heard_at, other.heard_at) - std::max(peer.confirmed_at, other.confirmed_at);
      if (overlap > kHandOver) names.insert(peer.name);
    }
    by_name.emplace(peer.name, &peer);
  }
  return {names.begin(), names.end()};
}

}  // namespace covey::live
