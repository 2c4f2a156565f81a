#pragma once

#include <cstdint>
#include <optional>

namespace covey::live {

/// The times that a node's loop was held up. What it misses then is no fault of its sensors.
class Stalls {
 public:
  /// No step takes as long.
  static constexpr double kLeastS = 1;
  /// By then DDS has sent again what it still had, and the robot has met any gap.
  static constexpr double kRecoveryS = 4;

  /// Call whenever the loop runs. True if that ends a stall.
  bool note(double uptime_s) {
    const double since_s = uptime_s - noted_s_.value_or(uptime_s);
    noted_s_ = uptime_s;
    if (since_s < kLeastS) return false;
    ++count_;
    last_s_ = since_s;
    ended_s_ = uptime_s;
    return true;
  }
  /// The time until the next note() is no stall.
  void excuse() { noted_s_.reset(); }

  [[nodiscard]] int64_t count() const { return count_; }
  /// The length of the last.
  [[nodiscard]] double last_s() const { return last_s_; }
  /// Whether the node has been recovering from one at any time from `uptime_s` on.
  [[nodiscard]] bool recovers_since(double uptime_s) const { return count_ > 0 && uptime_s < ended_s_ + kRecoveryS; }

 private:
  std::optional<double> noted_s_;
  int64_t count_ = 0;
  double last_s_ = 0;
  double ended_s_ = 0;
};

}  // namespace covey::live
