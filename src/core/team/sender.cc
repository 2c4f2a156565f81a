#include "team/sender.h"

#include "filter/seconds.h"

namespace covey {
namespace {

/// A merge or a parting is told this often, in messages of its own, for as long as it is urgent.
constexpr double kNewsPeriodS = 0.4;
/// Of the budget, beacons may take this share. One in so many has the ties, the echoes and the anchors.
constexpr double kBeaconShare = 0.25;
constexpr int64_t kBeaconsPerWholeOne = 4;

}  // namespace

Sender::Sender(std::string name, const TeamOptions& options, Membership& membership)
    : name_(std::move(name)),
      beacon_hz_(options.beacon_hz),
      membership_(membership),
      budget_(options.budget_kb_s),
      beacon_budget_(kBeaconShare * options.budget_kb_s) {}

void Sender::send_with_news(std::optional<Snapshot> snapshot, int64_t now_ns) {
  last_news_ns_ = now_ns;
  messages_.push_back(encode({name_, membership_.atlas().tell(membership_.home()), std::move(snapshot)}));
  budget_.spend(messages_.back().size());
}

void Sender::send_window(Snapshot snapshot, int64_t now_ns) {
  if (!budget_.allows_news()) return;
  snapshot.wants = retransmission_.ask();
  send_with_news(std::move(snapshot), now_ns);
}

void Sender::repeat_window(const History& history, int64_t now_ns) {
  const std::optional<uint32_t> wanted = budget_.allows_repeat() ? retransmission_.next_wanted() : std::nullopt;
  if (!wanted) return;
  if (auto again = history.find({membership_.session(), *wanted})) send_with_news(std::move(again), now_ns);
}

// News is small, and does not wait for the budget.
void Sender::send_urgent_news(int64_t now_ns) {
  if (membership_.atlas().has_urgent_news() && (!last_news_ns_ || seconds(now_ns - *last_news_ns_) > kNewsPeriodS))
    send_with_news(std::nullopt, now_ns);
}

void Sender::send_beacon(int64_t now_ns, const std::function<void(Packet&, bool)>& fill) {
  beacon_budget_.advance_to(now_ns);
  if ((last_beacon_ns_ && seconds(now_ns - *last_beacon_ns_) * beacon_hz_ < 1) || !beacon_budget_.allows_news()) return;
  last_beacon_ns_ = now_ns;
  Packet packet{name_, {}, {}};
  fill(packet, beacons_++ % kBeaconsPerWholeOne == 0);
  messages_.push_back(encode(packet));
  for (SendBudget* budget : {&budget_, &beacon_budget_}) budget->spend(messages_.back().size());
}

}  // namespace covey
