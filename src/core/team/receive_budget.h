#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "covey/team.h"
#include "team/send_budget.h"

namespace covey {

/// Holds the mean rate of the messages that a robot reads to a limit. It listens to the nearest peers all the time, and
/// to the others in turn, which finds those that have come near and those that are not tied yet.
class ReceiveBudget {
 public:
  /// Zero is no limit.
  explicit ReceiveBudget(double kb_per_s) : bytes_per_s_(1e3 * kb_per_s), budget_(kb_per_s) {}

  [[nodiscard]] bool is_limited() const { return bytes_per_s_ > 0; }

  /// Call for each message that comes. False if it is to be left unread.
  [[nodiscard]] bool admits(const std::string& name, size_t bytes);

  /// Call at each frame.
  void advance_to(int64_t t_ns);
  /// Whether it is time to choose anew.
  [[nodiscard]] bool is_due() const;
  /// Takes the peers that the robot can place now.
  void choose(std::span<const Peer> peers);

 private:
  struct Sender {
    double bytes = 0;  ///< Since the last choice, read or not.
    std::optional<double> bytes_per_s;
    std::optional<double> distance_m;  ///< When it was last placed.
    int64_t chosen_ns = INT64_MIN;
    bool is_chosen = true;
  };

  double bytes_per_s_;
  SendBudget budget_;
  std::map<std::string, Sender> senders_;
  int64_t now_ns_ = 0;
  std::optional<int64_t> chosen_ns_;
};

}  // namespace covey
