#pragma once

#include "covey/calibration.h"
#include "covey/measurements.h"
#include "wire/bytes.h"

namespace covey {

inline constexpr int kMostRadios = 16;
inline constexpr int kMostRangesTold = 64;
/// No radio reaches further.
inline constexpr double kLongestRangeM = 1e5;

/// A robot's radios, and the ranges to other robots' that they have measured since its last beacon.
struct RangeNews {
  std::vector<Radio> radios = {};
  std::vector<RangeSample> ranges = {};
};

void put_range(ByteWriter& out, const RangeSample& range);
void put_range_news(ByteWriter& out, const RangeNews& news);

/// These throw MalformedMessage.
[[nodiscard]] RangeSample get_range(ByteReader& in, size_t radios);
[[nodiscard]] RangeNews get_range_news(ByteReader& in);

}  // namespace covey
