#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <vector>

namespace covey {

/// Samples that come in any order, and wait until the filter has reached their stamps.
template <class Sample>
class DueQueue {
 public:
  /// A bound on memory, which a robot that never starts would reach. The oldest give way.
  static constexpr size_t kMostWaiting = 100'000;

  void add(const Sample& sample) {
    waiting_.insert(std::ranges::upper_bound(waiting_, sample.t_ns, {}, &Sample::t_ns), sample);
    if (waiting_.size() > kMostWaiting) waiting_.pop_front();
  }

  [[nodiscard]] std::vector<Sample> take_until(int64_t t_ns) {
    const auto end = std::ranges::upper_bound(waiting_, t_ns, {}, &Sample::t_ns);
    std::vector<Sample> due(std::make_move_iterator(waiting_.begin()), std::make_move_iterator(end));
    waiting_.erase(waiting_.begin(), end);
    return due;
  }

 private:
  std::deque<Sample> waiting_;
};

}  // namespace covey
