#pragma once

#include <algorithm>
#include <cstdint>

namespace covey {

/// Holds the mean rate of messages to a limit. One may overdraw it, and the next then waits.
class SendBudget {
 public:
  /// Zero is no limit.
  explicit SendBudget(double kb_per_s) : bytes_per_s_(1e3 * kb_per_s) {}

  void advance_to(int64_t t_ns) {
    // A robot that has been silent may send this much at once.
    constexpr double kSavedS = 5;
    const double dt_s = 1e-9 * static_cast<double>(t_ns - std::min(last_ns_, t_ns));
    bytes_ = std::min(bytes_ + bytes_per_s_ * dt_s, bytes_per_s_ * kSavedS);
    last_ns_ = t_ns;
  }

  [[nodiscard]] bool allows_news() const { return bytes_per_s_ == 0 || bytes_ >= 0; }
  /// A repeat must not make news wait.
  [[nodiscard]] bool allows_repeat() const { return bytes_per_s_ == 0 || bytes_ >= large_bytes_; }

  void spend(size_t bytes) {
    // Beacons are small, and come between the windows.
    constexpr double kKeptShare = 0.95;
    large_bytes_ = std::max(static_cast<double>(bytes), kKeptShare * large_bytes_);
    bytes_ -= static_cast<double>(bytes);
  }

 private:
  double bytes_per_s_;
  double bytes_ = 0;
  double large_bytes_ = 0;  ///< Of the recent messages, about the largest.
  int64_t last_ns_ = INT64_MAX;
};

}  // namespace covey
