#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

namespace covey {

/// Samples that come in any order, and wait until the filter has reached their stamps.
template <class Sample>
class DueQueue {
 public:
  /// A bound on memory, which a robot that never starts would reach. The oldest give way.
  static constexpr size_t kMostWaiting = 100'000;

  void add(const Sample& sample) {
    waiting_.emplace(sample.t_ns, sample);
    if (waiting_.size() > kMostWaiting) waiting_.erase(waiting_.begin());
  }

  [[nodiscard]] std::vector<Sample> take_until(int64_t t_ns) {
    std::vector<Sample> due;
    for (auto next = waiting_.begin(); next != waiting_.end() && next->first <= t_ns; next = waiting_.erase(next))
      due.push_back(std::move(next->second));
    return due;
  }

 private:
  std::multimap<int64_t, Sample> waiting_;
};

}  // namespace covey
