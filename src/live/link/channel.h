#pragma once

#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "link/link_status.h"
#include "link/roster.h"
#include "link/seal.h"

namespace covey::live {

/// The team link's protocol: turns a robot's messages into sealed packets for all peers, and their packets back into
/// messages. Like Robot, it has no thread, clock or socket. Its memory is bounded whatever it is given.
class Channel {
 public:
  static constexpr size_t kMaxNameBytes = 64;
  static constexpr size_t kMaxPendingBytes = size_t{8} << 20;
  static constexpr size_t kMaxPendingMessages = 512;

  /// `session` must be new: one that is used twice with a key gives the key's secrecy away. With an empty `name` it
  /// is a listener's.
  Channel(std::string name, const TeamKey& key, const SessionId& session);

  /// Only channels whose party is `audience` give the message out.
  [[nodiscard]] std::vector<Bytes> packets_for(std::span<const uint8_t> message, Uptime now,
                                               Party audience = Party::kRobot);

  /// A beacon, if one is due. Call this ten times a second or more.
  [[nodiscard]] std::optional<Bytes> beacon(Uptime now);

  /// The message that `packet` completes, if any. A packet that is not in order is dropped and counted.
  [[nodiscard]] std::optional<Bytes> receive(std::span<const uint8_t> packet, Uptime now);

  [[nodiscard]] LinkStatus status(Uptime now) const;
  [[nodiscard]] size_t pending_bytes() const { return pending_bytes_; }

 private:
  /// A message of which shards have come. It stays for a while once it is done, to absorb the spare ones.
  struct Pending {
    SessionId session{};
    uint64_t first_counter = 0;
    size_t message_bytes = 0;
    Uptime begun_at{};
    std::map<size_t, Bytes> shards;
    bool done = false;

    [[nodiscard]] size_t bytes_held() const {
      return shards.empty() ? 0 : shards.size() * shards.begin()->second.size();
    }
  };

  [[nodiscard]] Bytes sealed(Bytes body);
  bool count(Admission admission);  ///< True if fresh.
  [[nodiscard]] std::optional<Bytes> take_shard(const OpenPacket& packet, Uptime now);
  void give_up_on_old_messages(Uptime now);

  Party party_;
  TeamKey key_;
  SessionId session_;
  Roster roster_;
  uint64_t counter_ = 0;
  std::optional<Uptime> beacon_sent_at_;
  std::deque<Pending> pending_;
  size_t pending_bytes_ = 0;
  LinkStatus status_;
};

}  // namespace covey::live
