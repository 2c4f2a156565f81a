#pragma once

#include <deque>
#include <span>
#include <vector>

#include "covey/measurements.h"

namespace covey {

/// The IMU samples that the filter has yet to pass.
class ImuBuffer {
 public:
  /// False, and the sample is dropped, unless it is later than the last.
  bool add(const ImuSample& sample);

  [[nodiscard]] bool reaches(int64_t t_ns) const { return !samples_.empty() && samples_.back().t_ns >= t_ns; }

  /// The samples between two instants, with one interpolated at each; valid until the next call. Before the first
  /// sample, that one is held. Needs `reaches(to_ns)`.
  std::span<const ImuSample> between(int64_t from_ns, int64_t to_ns);

  /// Forgets what no interval from `t_ns` on needs.
  void forget_before(int64_t t_ns);

 private:
  [[nodiscard]] ImuSample at(int64_t t_ns) const;

  std::deque<ImuSample> samples_;
  std::vector<ImuSample> interval_;
};

}  // namespace covey
