#pragma once

#include <deque>
#include <exception>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "dds/domain.h"
#include "link/channel.h"

namespace covey::live {

/// Apart from ROS 2's default, 0, and with ports below the range that Linux hands out.
inline constexpr uint32_t kDefaultTeamDomain = 87;

struct TeamLinkOptions {
  DomainOptions domain{kDefaultTeamDomain};
  std::optional<TeamKey> key = {};
  bool insecure = false;  ///< Allows a real interface without a key.
};

/// Messages in order, of which the oldest give way once they take up more than a limit.
class MessageQueue {
 public:
  static constexpr size_t kMaxBytes = size_t{4} << 20;
  static constexpr size_t kMaxMessages = 4096;

  void push(Bytes message);
  [[nodiscard]] std::deque<Bytes> take();
  [[nodiscard]] int64_t overflowed() const { return overflowed_; }

 private:
  std::deque<Bytes> messages_;
  size_t bytes_ = 0;
  int64_t overflowed_ = 0;
};

/// Carries a robot's messages to and from its peers, as a Channel over DDS. All that can wait for the network happens
/// on a thread of its own, so no call here waits for it.
class TeamLink {
 public:
  /// Throws InputError for a real interface with neither a key nor `insecure`, and as Domain does. With an empty
  /// `name` it is a listener's.
  TeamLink(const std::string& name, const TeamLinkOptions& options);

  void send(Bytes message, Party audience = Party::kRobot);
  /// The messages that have come since the last call. Throws what has stopped the link's thread, if anything has.
  [[nodiscard]] std::deque<Bytes> take();
  [[nodiscard]] LinkStatus status() const;

 private:
  void exchange(Uptime now);

  // These belong to the thread.
  Domain domain_;
  Reader<msg::Packet> reader_;
  Writer<msg::Packet> writer_;
  Channel channel_;

  mutable std::mutex mutex_;
  MessageQueue outbox_;
  MessageQueue for_listeners_;
  MessageQueue inbox_;
  LinkStatus status_;
  std::exception_ptr failure_;

  std::jthread thread_;
};

}  // namespace covey::live
