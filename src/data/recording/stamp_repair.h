#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace covey {

/// With fewer, nothing is mended.
inline constexpr size_t kFewestStamps = 32;
/// A smaller step may not show in the camera's stamps, and mending only the IMU's would put the two apart.
inline constexpr int64_t kLeastClockStepNs = 100'000'000;
inline constexpr int64_t kYearNs = 31'500'000'000'000'000;

/// The median over runs that are longer than a burst. It takes kFewestStamps or more.
[[nodiscard]] double usual_period_ns(const std::vector<int64_t>& stamps_ns);

/// Mends the stamps of a sensor that samples at a steady rate, given in the order in which they were stored:
///
/// - A clock that steps back into times that it has already shown, or leaps ahead by over a year, is carried on.
/// - A clock that stalls and then catches up has its stamps spread over that time.
/// - Samples that were stamped on arrival, in bursts, get even stamps that are never later than their own.
///
/// `are_alike` says whether two samples have the same content; one that was merely stored twice keeps the stamp of its
/// twin. Returns a clause for each kind of repair, and none if the stamps are as they were.
[[nodiscard]] std::vector<std::string> repair_stamps(std::vector<int64_t>& stamps_ns,
                                                     const std::function<bool(size_t, size_t)>& are_alike);

}  // namespace covey
