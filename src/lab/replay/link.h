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

/// The faults of the emulated radio. Chances are for one message and one receiver.
struct LinkOptions {
  double loss = 0;
  double delay_s = 0;
  uint64_t seed = 0;
  double duplication = 0;
  double jitter_s = 0;  ///< A further delay, uniform up to this, by which messages overtake one another.
  double outage_start_s = 0;
  double outage_s = 0;         ///< All that is sent for this long is lost.
  double outage_period_s = 0;  ///< From one outage's start to the next's; 0 for one only.
  double range_m = 0;          ///< 0 for no limit.
};

/// From the settings `link.*`.
[[nodiscard]] LinkOptions link_options(const Settings& settings, uint64_t seed);

/// When and where a robot uses its radio.
struct Whereabouts {
  int64_t team_ns = 0;
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
};

/// An emulated radio that carries each message to every other robot, with the faults of LinkOptions.
///
/// Safe from any thread. What a robot collects depends on each sender's own sequence of messages and not on how the
/// senders interleave, provided that all that arrives before a time has been sent when that time is collected.
class Link {
 public:
  Link(size_t robots, const LinkOptions& options);

  /// `arrival_ns` is without jitter. The receivers share one buffer, which is freed when the last is done with it.
  void send(size_t sender, const Whereabouts& from, int64_t arrival_ns, Message message);

  /// Takes what has arrived before that time from within range of that place: by arrival, then by sender, then in the
  /// order of sending.
  [[nodiscard]] std::vector<std::shared_ptr<const Message>> collect(size_t receiver, const Whereabouts& at);

  /// Keeps nothing more for a robot that has finished.
  void close(size_t receiver);

 private:
  struct Transmission {
    std::shared_ptr<const Message> message;
    Eigen::Vector3d origin;
  };

  struct Station {
    std::mt19937_64 random;
    uint64_t sent = 0;
    bool listening = true;
    std::multimap<std::tuple<int64_t, size_t, uint64_t>, Transmission> inbox;
  };

  [[nodiscard]] bool is_out(int64_t team_ns) const;

  std::mutex mutex_;
  LinkOptions options_;
  std::vector<Station> stations_;
};

}  // namespace covey
