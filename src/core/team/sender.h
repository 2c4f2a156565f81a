#pragma once

#include <functional>

#include "frames/membership.h"
#include "team/history.h"
#include "team/options.h"
#include "team/retransmission.h"
#include "team/send_budget.h"
#include "wire/wire.h"

namespace covey {

/// Encodes what a robot tells its peers, as far as its budget allows.
class Sender {
 public:
  Sender(std::string name, const TeamOptions& options, Membership& membership);

  /// Call first at each frame that was tracked.
  void advance_to(int64_t now_ns) { budget_.advance_to(now_ns); }

  // Each of these sends one message or none.
  void send_window(Snapshot snapshot, int64_t now_ns);
  /// One of the robot's own that a peer has asked for.
  void repeat_window(const History& history, int64_t now_ns);
  void send_urgent_news(int64_t now_ns);
  /// `fill` is told whether this beacon is to be a whole one.
  void send_beacon(int64_t now_ns, const std::function<void(Packet&, bool is_whole)>& fill);

  [[nodiscard]] std::vector<std::vector<uint8_t>> take_messages() { return std::exchange(messages_, {}); }
  [[nodiscard]] Retransmission& retransmission() { return retransmission_; }

 private:
  void send_with_news(std::optional<Snapshot> snapshot, int64_t now_ns);

  std::string name_;
  double beacon_hz_;
  Membership& membership_;
  Retransmission retransmission_;
  SendBudget budget_;
  SendBudget beacon_budget_;  ///< A part of that.
  int64_t beacons_ = 0;
  std::optional<int64_t> last_news_ns_;
  std::optional<int64_t> last_beacon_ns_;
  std::vector<std::vector<uint8_t>> messages_;
};

}  // namespace covey
