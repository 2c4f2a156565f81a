#pragma once

#include <deque>
#include <optional>

#include "filter/seconds.h"
#include "wire/snapshot.h"

namespace covey {

/// Lets the peers' windows in at a bounded rate. Storing a window takes far longer than decoding it, so this keeps a
/// robot's work from growing with its team, and keeps several windows from falling on one frame.
class Inbox {
 public:
  /// With a rate of zero, each window comes out at once.
  explicit Inbox(double rate_hz) : period_ns_(rate_hz > 0 ? nanoseconds(1 / rate_hz) : 0) {}

  /// If too many wait, the oldest of the peer with the most is lost.
  void add(Snapshot snapshot) {
    waiting_.push_back(std::move(snapshot));
    if (waiting_.size() <= kMostWaiting) return;
    const auto count_alike = [this](const Snapshot& one) {
      return std::ranges::count_if(waiting_,
                                   [&](const Snapshot& other) { return other.key.session == one.key.session; });
    };
    waiting_.erase(std::ranges::max_element(waiting_, {}, count_alike));
  }

  /// Takes the stamp of each frame that is processed. A slow camera lets in several windows at one.
  void advance_to(int64_t t_ns) {
    if (now_ns_ && t_ns <= *now_ns_) return;
    last_ns_ = now_ns_.value_or(t_ns);
    now_ns_ = t_ns;
  }

  /// The oldest window, if one is due. A robot whose clock has not begun has no other work, and takes all.
  [[nodiscard]] std::optional<Snapshot> take() {
    if (waiting_.empty() || (now_ns_ && *now_ns_ < due_ns_)) return std::nullopt;
    if (now_ns_) due_ns_ = std::max(due_ns_, last_ns_) + period_ns_;
    Snapshot snapshot = std::move(waiting_.front());
    waiting_.pop_front();
    return snapshot;
  }

 private:
  /// A few seconds' worth at the default rate.
  static constexpr size_t kMostWaiting = 32;

  int64_t period_ns_;
  std::optional<int64_t> now_ns_;
  int64_t last_ns_ = 0;
  int64_t due_ns_ = INT64_MIN;
  std::deque<Snapshot> waiting_;
};

}  // namespace covey
