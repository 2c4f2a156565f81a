#pragma once

#include <bitset>
#include <chrono>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "link/seal.h"

namespace covey::live {

/// On a steady clock of the node's own, from when it began.
using Uptime = std::chrono::milliseconds;

/// A listener, such as `covey watch`, has no name and sends only beacons. It is no robot's peer.
enum class Party : uint8_t { kRobot, kListener };

[[nodiscard]] inline Party party_of(const std::string& name) { return name.empty() ? Party::kListener : Party::kRobot; }

/// What a beacon says of a session that its sender hears.
struct Echo {
  SessionId session{};
  Uptime challenge{};  ///< That of the session's newest beacon.
  uint8_t loss = 0;    ///< Of the session's packets, in 256ths.
};

/// What every node sends twice a second.
struct Beacon {
  std::string name;
  Uptime challenge{};  ///< The sender's uptime. Others only hand it back, so no clocks are ever compared.
  std::vector<Echo> echoes;
};

enum class Admission {
  kFresh,
  kReplayed,     ///< Seen before, or too old to tell.
  kUnconfirmed,  ///< Of a session that has not shown that it is running now.
};

/// Knows which sessions are running now, and which of their packets have been seen.
///
/// A session is confirmed by a beacon that echoes a recent challenge of ours, which no recording can hold. From that
/// beacon on, each of its counters is admitted once. It is forgotten only after a silence longer than a challenge is
/// good for, so that its old beacons cannot confirm it again.
class Roster {
 public:
  static constexpr size_t kMaxSessions = 1024;

  Roster(std::string name, const SessionId& session) : name_(std::move(name)), session_(session) {}

  Admission admit_beacon(const SessionId& session, uint64_t counter, const Beacon& beacon, Uptime now);
  Admission admit(const SessionId& session, uint64_t counter, Uptime now);

  /// Whether a confirmed session has our name, or that of an earlier session which is still heard.
  [[nodiscard]] bool is_namesake(const SessionId& session, Uptime now) const;

  /// Whether a session has appeared since the last beacon, and waits for its echo.
  [[nodiscard]] bool owes_echo() const { return owes_echo_; }

  /// Sessions take turns if there are more than `most_echoes`.
  [[nodiscard]] Beacon next_beacon(size_t most_echoes, Uptime now);

  /// The largest share of our packets that a robot, or a listener, reports as lost.
  [[nodiscard]] double worst_loss(Uptime now, Party of = Party::kRobot) const;

  /// The confirmed robots that are heard, by name, each with the share of its packets that is lost here.
  [[nodiscard]] std::map<std::string, double> peers(Uptime now) const;
  [[nodiscard]] bool hears_listener(Uptime now) const;
  /// Names under which two sessions have run side by side, ours among them.
  [[nodiscard]] std::vector<std::string> duplicate_names(Uptime now) const;

  [[nodiscard]] size_t size() const { return peers_.size(); }

 private:
  static constexpr size_t kWindow = 1024;

  struct Peer {
    std::string name;
    bool confirmed = false;
    Uptime confirmed_at{};
    Uptime heard_at{};
    Uptime challenge{};
    uint64_t newest = 0;        ///< The highest counter.
    std::bitset<kWindow> seen;  ///< Bit i is for the counter `newest - i`.
    double loss = 0;            ///< Of its packets, here.
    int packets_averaged = 0;
    double reported_loss = 0;  ///< Of our packets, there.

    void count_packet(bool lost);
    [[nodiscard]] bool is_heard(Uptime now) const;
  };

  [[nodiscard]] bool make_room();

  std::string name_;
  SessionId session_;
  std::map<SessionId, Peer> peers_;
  SessionId last_echoed_{};
  bool owes_echo_ = false;
};

}  // namespace covey::live
