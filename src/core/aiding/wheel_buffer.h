#pragma once

#include <deque>
#include <optional>

#include "covey/measurements.h"

namespace covey {

/// The wheels' samples in order of time.
class WheelBuffer {
 public:
  /// False, and it is dropped, if its stamp does not advance. Throws InputError if it is not finite.
  bool add(const WheelSample& sample);
  void forget_before(int64_t t_ns);

  /// Whether a sample lies from `t_ns` to `now_ns`. Later ones must not count, or an estimate would depend on how late
  /// its frame came.
  [[nodiscard]] bool reaches(int64_t t_ns, int64_t now_ns) const;

  /// The mean between two instants, with the samples taken as linear in between. Nothing unless they cover that time
  /// without a gap.
  [[nodiscard]] std::optional<WheelSample> mean(int64_t from_ns, int64_t to_ns) const;

 private:
  std::deque<WheelSample> samples_;
};

}  // namespace covey
