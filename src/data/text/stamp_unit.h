#pragma once

#include <optional>
#include <span>
#include <string_view>

namespace covey {

/// A unit of time. Its value is the power of ten that turns it into nanoseconds.
enum class StampUnit { kNanoseconds = 0, kMicroseconds = 3, kMilliseconds = 6, kSeconds = 9 };

/// The unit that a column's heading states, as in `timestamp [ns]`, `time(s)` or `t_ms`.
[[nodiscard]] std::optional<StampUnit> stated_unit(std::string_view heading);

/// What a kind of table leads one to expect of its stamps.
struct StampHabit {
  StampUnit unit = StampUnit::kNanoseconds;  ///< The one that its format prescribes.
  double step_s = 0;                         ///< Typical.
};

/// The unit of a table whose first distinct stamps are `stamps`. In order of preference, among those that give a rate
/// within 400 times the typical one: the stated unit, one that dates the table in this century, the format's own.
/// Failing these, the unit that gives the most typical rate.
[[nodiscard]] StampUnit infer_unit(std::span<const double> stamps, std::optional<StampUnit> stated, StampHabit habit);

}  // namespace covey
