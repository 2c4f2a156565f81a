#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <random>
#include <tuple>
#include <vector>

#include "covey/robot.h"

namespace covey {

/// An emulated radio that carries each message to every other robot, or loses it for some.
///
/// Safe from any thread. What a robot collects depends on each sender's own sequence of messages and not on how the
/// senders interleave, provided that all that arrives before a time has been sent when that time is collected.
class Link {
 public:
  /// `loss` is the chance that one receiver misses one message.
  Link(size_t robots, double loss, uint64_t seed);

  /// The receivers share one buffer, which is freed when the last of them is done with it.
  void send(size_t sender, int64_t arrival_ns, Message message);

  /// Takes what has arrived before `t_ns`: by arrival, then by sender, then in the order of sending.
  [[nodiscard]] std::vector<std::shared_ptr<const Message>> collect(size_t receiver, int64_t t_ns);

  /// Keeps nothing more for a robot that has finished.
  void close(size_t receiver);

 private:
  struct Station {
    std::mt19937_64 random;
    uint64_t sent = 0;
    bool listening = true;
    std::map<std::tuple<int64_t, size_t, uint64_t>, std::shared_ptr<const Message>> inbox;
  };

  std::mutex mutex_;
  double loss_;
  std::vector<Station> stations_;
};

}  // namespace covey
