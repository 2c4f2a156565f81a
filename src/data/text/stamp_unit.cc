#include "text/stamp_unit.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <string>
#include <vector>

namespace covey {
namespace {

constexpr std::array kStampUnits = {StampUnit::kNanoseconds, StampUnit::kMicroseconds, StampUnit::kMilliseconds,
                                    StampUnit::kSeconds};

double in_seconds(double value, StampUnit unit) { return value * std::pow(10.0, static_cast<int>(unit) - 9); }

std::optional<double> median_step(std::span<const double> stamps) {
  if (stamps.size() < 2) return std::nullopt;
  std::vector<double> steps;
  for (size_t i = 1; i < stamps.size(); ++i) steps.push_back(std::abs(stamps[i] - stamps[i - 1]));
  std::sort(steps.begin(), steps.end());
  return steps[(steps.size() - 1) / 2];
}

}  // namespace

std::optional<StampUnit> stated_unit(std::string_view heading) {
  const size_t end = heading.find_last_not_of(" ])") + 1;
  const size_t begin = heading.substr(0, end).find_last_of(" [(_/#") + 1;
  std::string word(heading.substr(begin, end - begin));
  std::transform(word.begin(), word.end(), word.begin(), [](unsigned char c) { return std::tolower(c); });
  if (word == "ns" || word == "nsec" || word.starts_with("nanos")) return StampUnit::kNanoseconds;
  if (word == "us" || word == "\xC2\xB5s" || word == "usec" || word.starts_with("micros"))
    return StampUnit::kMicroseconds;
  if (word == "ms" || word == "msec" || word.starts_with("millis")) return StampUnit::kMilliseconds;
  if (word == "s" || word == "sec" || word == "second" || word == "seconds") return StampUnit::kSeconds;
  return std::nullopt;
}

StampUnit infer_unit(std::span<const double> stamps, std::optional<StampUnit> stated, StampHabit habit) {
  const std::optional<double> step = median_step(stamps);
  // The decades by which a unit makes the table slower than is typical.
  const auto slowness = [&](StampUnit unit) { return step ? std::log10(in_seconds(*step, unit) / habit.step_s) : 0.0; };
  const auto plausible = [&](StampUnit unit) { return std::abs(slowness(unit)) <= std::log10(400.0); };

  if (stated && plausible(*stated)) return *stated;
  for (const StampUnit unit : kStampUnits) {
    const double unix_s = stamps.empty() ? 0 : in_seconds(stamps.front(), unit);
    if (unix_s > 0.9e9 && unix_s < 4.2e9 && plausible(unit)) return unit;
  }
  if (stated && slowness(*stated) > 0) return *stated;  // Sparse tables exist; sensors of a megahertz do not.
  if (plausible(habit.unit)) return habit.unit;
  return *std::min_element(kStampUnits.begin(), kStampUnits.end(),
                           [&](StampUnit a, StampUnit b) { return std::abs(slowness(a)) < std::abs(slowness(b)); });
}

}  // namespace covey
