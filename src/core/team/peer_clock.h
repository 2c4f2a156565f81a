#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "filter/seconds.h"

namespace covey {

/// The offset of a peer's clock, from the quickest messages each way, as in NTP. Stamps of two clocks may differ by
/// anything, so their differences wrap around.
class PeerClock {
 public:
  /// Takes a stamp of the peer's, and this robot's own when that arrived.
  void add(int64_t peer_ns, int64_t own_ns) {
    // Two quartz clocks part by about a millisecond in this time.
    constexpr double kRememberedS = 10;
    const int64_t lag_ns = difference(own_ns, peer_ns);
    if (!since_ns_) earlier_ns_ = recent_ns_ = lag_ns;
    if (!since_ns_ || seconds(own_ns - *since_ns_) > kRememberedS) {
      since_ns_ = own_ns;
      earlier_ns_ = recent_ns_;
      recent_ns_ = lag_ns;
    }
    recent_ns_ = std::min(recent_ns_, lag_ns);
  }

  /// The least of those differences lately: the offset and the quickest way here.
  [[nodiscard]] int64_t lag_ns() const { return std::min(earlier_ns_, recent_ns_); }
  /// Takes the same from the peer.
  void hear_echo(int64_t lag_ns) { echo_ns_ = lag_ns; }

  /// Until the peer has answered, the quickest message counts as having taken no time.
  [[nodiscard]] double age_s(int64_t peer_ns, int64_t own_ns) const {
    return seconds(difference(difference(own_ns, peer_ns), lag_ns())) + seconds(round_trip_ns()) / 2;
  }

  /// What the peer's clock showed at an instant of this robot's.
  [[nodiscard]] int64_t peer_ns(int64_t own_ns) const {
    return difference(own_ns, difference(lag_ns(), round_trip_ns() / 2));
  }

  static int64_t difference(int64_t a, int64_t b) {
    return static_cast<int64_t>(static_cast<uint64_t>(a) - static_cast<uint64_t>(b));
  }

 private:
  [[nodiscard]] int64_t round_trip_ns() const {
    return echo_ns_ ? std::max<int64_t>(difference(lag_ns(), difference(0, *echo_ns_)), 0) : 0;
  }

  std::optional<int64_t> since_ns_;
  int64_t earlier_ns_ = 0;
  int64_t recent_ns_ = 0;
  std::optional<int64_t> echo_ns_;
};

}  // namespace covey
