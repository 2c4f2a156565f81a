#pragma once

#include <set>

#include "team/options.h"
#include "team/receive_budget.h"
#include "wire/wire.h"

namespace covey {

/// Decodes the peers' messages, as far as a robot's budget allows.
class PacketReader {
 public:
  struct Reading {
    bool is_malformed = false;
    std::optional<Packet> packet = {};  ///< Nothing too for the robot's own message, and for one that is left unread.
  };

  PacketReader(std::string name, const TeamOptions& options) : name_(std::move(name)), budget_(options.receive_kb_s) {}

  [[nodiscard]] Reading read(std::span<const uint8_t> bytes) {
    if (budget_.is_limited()) {
      const std::optional<std::string> sender = sender_of(bytes);
      if (sender && (*sender == name_ || !budget_.admits(*sender, bytes.size()))) return {};
    }
    std::optional<Packet> packet = decode(bytes);
    if (!packet || packet->sender == name_) return {!packet};
    if (packet->version == kProtocolVersion) {
      outdated_peers_.erase(packet->sender);
    } else if (outdated_peers_.size() < kMostPeersKnown) {
      outdated_peers_.insert(packet->sender);
    }
    return {false, std::move(packet)};
  }

  [[nodiscard]] ReceiveBudget& budget() { return budget_; }
  /// Those whose last message was of an earlier release.
  [[nodiscard]] const std::set<std::string>& outdated_peers() const { return outdated_peers_; }

 private:
  std::string name_;
  ReceiveBudget budget_;
  std::set<std::string> outdated_peers_;
};

}  // namespace covey
