#include "team/receive_budget.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "filter/seconds.h"
#include "team/options.h"

namespace covey {
namespace {

/// A peer sends a window and a beacon with its ties within this time.
constexpr double kTurnS = 2;
/// Of the limit. The nearest may take the first share, and all that are chosen the second, as their rates vary.
constexpr double kNearestShare = 0.7;
constexpr double kChosenShare = 0.9;

}  // namespace

bool ReceiveBudget::admits(const std::string& name, size_t bytes) {
  if (senders_.size() == kMostPeersKnown && !senders_.contains(name)) return false;
  Sender& sender = senders_[name];
  sender.bytes += static_cast<double>(bytes);
  if (!sender.is_chosen || !budget_.allows_news()) return false;
  budget_.spend(bytes);
  return true;
}

void ReceiveBudget::advance_to(int64_t t_ns) {
  budget_.advance_to(now_ns_ = t_ns);
  if (!chosen_ns_) chosen_ns_ = t_ns;
}

bool ReceiveBudget::is_due() const { return is_limited() && chosen_ns_ && seconds(now_ns_ - *chosen_ns_) >= kTurnS; }

void ReceiveBudget::choose(std::span<const Peer> peers) {
  const double elapsed_s = std::max(seconds(now_ns_ - std::exchange(chosen_ns_, now_ns_).value_or(now_ns_)), kTurnS);
  std::erase_if(senders_, [](const auto& entry) { return entry.second.bytes == 0; });
  for (const Peer& peer : peers) {
    const auto entry = senders_.find(peer.name);
    if (entry != senders_.end()) entry->second.distance_m = peer.T_imu_peer.translation.norm();
  }
  std::vector<Sender*> ranking;
  for (auto& [name, sender] : senders_) {
    const double lately = std::exchange(sender.bytes, 0) / elapsed_s;
    sender.bytes_per_s = (sender.bytes_per_s.value_or(lately) + lately) / 2;
    sender.is_chosen = false;
    ranking.push_back(&sender);
  }

  // Each group has at least one, however low the limit.
  double taken = 0;
  const auto take = [&](double share, auto is_eligible) {
    const double before = taken;
    for (Sender* sender : ranking) {
      if (!is_eligible(*sender)) continue;
      const double more = sender->bytes_per_s.value_or(0);
      if (taken > before && taken + more > share * bytes_per_s_) return;
      taken += more;
      sender->is_chosen = true;
      sender->chosen_ns = now_ns_;
    }
  };
  std::ranges::stable_sort(ranking, {}, [](const Sender* sender) { return sender->distance_m.value_or(INFINITY); });
  take(kNearestShare, [](const Sender& sender) { return sender.distance_m.has_value(); });
  std::ranges::stable_sort(ranking, {}, &Sender::chosen_ns);
  take(kChosenShare, [](const Sender& sender) { return !sender.is_chosen; });
}

}  // namespace covey
