#include "recording/stamp_repair.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "text/numbers.h"
#include "text/text_file.h"

namespace covey {
namespace {

using Stamps = std::vector<int64_t>;
using Alike = std::function<bool(size_t, size_t)>;

constexpr double kLongestBurstNs = 2.5e8;
constexpr double kLatestStampNs = 4.6e18;

double span_ns(const Stamps& stamps, size_t from, size_t to) { return static_cast<double>(stamps[to] - stamps[from]); }

double median_of(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// Whether the stamps from `first` to `last` advance without a gap.
bool runs_on(const Stamps& stamps, size_t first, size_t last, double period_ns) {
  for (size_t i = first; i < last; ++i) {
    if (stamps[i + 1] <= stamps[i] || span_ns(stamps, i, i + 1) > 4 * period_ns) return false;
  }
  return true;
}

/// Whether sample `i` is a new one at a time that the samples before `end` already cover. If not, it was stored twice
/// or in the wrong place, which sorting mends.
bool covers_again(const Stamps& stamps, size_t end, size_t i, double period_ns, const Alike& are_alike) {
  size_t nearest = end - 1;
  while (nearest > 0 && stamps[nearest - 1] < stamps[nearest] && span_ns(stamps, i, nearest) > period_ns / 2) --nearest;
  return std::abs(span_ns(stamps, i, nearest)) < 0.75 * period_ns && !are_alike(nearest, i);
}

void undo_clock_steps(Stamps& stamps, double period_ns, const Alike& are_alike, std::vector<std::string>& repairs) {
  constexpr size_t kSteady = 4;
  constexpr size_t kMostTried = 1000;
  size_t steps = 0;
  std::string first;
  for (size_t i = kSteady + 1, tried = 0; i + kSteady < stamps.size() && tried < kMostTried; ++i) {
    const double step_ns = span_ns(stamps, i - 1, i) - period_ns;
    const bool goes_back = stamps[i] < stamps[i - 1] && step_ns < -kLeastClockStepNs;
    if (!goes_back && step_ns < kYearNs) continue;
    if (!runs_on(stamps, i - 1 - kSteady, i - 1, period_ns) || !runs_on(stamps, i, i + kSteady, period_ns)) continue;
    ++tried;
    if (goes_back && !covers_again(stamps, i, i, period_ns, are_alike)) continue;
    const auto stays_in_range = [step_ns](int64_t t_ns) {
      return std::abs(static_cast<double>(t_ns) - step_ns) < kLatestStampNs;
    };
    const auto rest = stamps.begin() + static_cast<ptrdiff_t>(i);
    if (!std::all_of(rest, stamps.end(), stays_in_range)) continue;
    if (steps++ == 0) first = fmt::format("{:+.3f} s at {} s", step_ns / 1e9, format_seconds(stamps[i - 1]));
    const int64_t shift_ns = stamps[i - 1] - stamps[i] + std::llround(period_ns);
    std::for_each(rest, stamps.end(), [shift_ns](int64_t& t_ns) { t_ns += shift_ns; });
  }
  if (steps > 0)
    repairs.push_back(fmt::format("its clock makes {}, the first of {}; the later stamps are moved to follow on",
                                  counted(steps, "step"), first));
}

void spread_stalls(Stamps& stamps, double period_ns, const Alike& are_alike, std::vector<std::string>& repairs) {
  size_t spread = 0;
  for (size_t first = 0, end = 1; end < stamps.size(); ++end) {
    if (stamps[end] == stamps[first]) continue;
    const size_t count = end - first;
    const double step_ns = span_ns(stamps, first, end) / static_cast<double>(count);
    if (count > 1 && std::abs(step_ns - period_ns) < period_ns / 4 && !are_alike(first, first + 1)) {
      for (size_t i = 1; i < count; ++i) stamps[first + i] += std::llround(step_ns * static_cast<double>(i));
      spread += count - 1;
    }
    first = end;
  }
  if (spread > 0)
    repairs.push_back(
        fmt::format("its clock stalls and catches up; {} spread over that time", counted(spread, "stamp")));
}

/// The last sample of a burst has waited least. So a sample's time is the earliest that the arrivals of the next second
/// allow, going back from each at the sensor's period. A lost burst then delays only what comes after it.
void even_out(Stamps& stamps, double period_ns) {
  const auto window = static_cast<size_t>(std::min(4 * kLongestBurstNs / period_ns, 1e6));
  const Stamps arrivals = stamps;
  const auto lateness = [&](size_t i) { return span_ns(arrivals, 0, i) - period_ns * static_cast<double>(i); };
  std::deque<size_t> least_late;
  for (size_t i = stamps.size(); i-- > 0;) {
    while (!least_late.empty() && lateness(least_late.back()) >= lateness(i)) least_late.pop_back();
    least_late.push_back(i);
    if (least_late.front() > i + window) least_late.pop_front();
    stamps[i] = arrivals[least_late.front()] - std::llround(period_ns * static_cast<double>(least_late.front() - i));
    if (i + 1 < stamps.size()) stamps[i] = std::min<int64_t>(stamps[i], stamps[i + 1] - std::llround(period_ns / 2));
  }
}

bool spread_bursts(Stamps& stamps, double period_ns, const Alike& are_alike, std::vector<std::string>& repairs) {
  std::vector<size_t> burst_ends;
  size_t last_hurried = 0;
  for (size_t i = 0; i + 1 < stamps.size(); ++i) {
    if (stamps[i + 1] < stamps[i]) return false;
    if (span_ns(stamps, i, i + 1) > period_ns / 5) {
      burst_ends.push_back(i);
    } else {
      last_hurried = i;
    }
  }
  const double burst = static_cast<double>(stamps.size()) / static_cast<double>(burst_ends.size() + 1);
  if (burst < 1.5 || burst_ends.size() < 8 || burst * period_ns > kLongestBurstNs ||
      are_alike(last_hurried, last_hurried + 1))
    return false;

  const size_t apart = std::min(burst_ends.size() / 4, static_cast<size_t>(2e9 / (burst * period_ns)));
  std::vector<double> periods;
  for (size_t i = 0; i + apart < burst_ends.size(); ++i) {
    const size_t from = burst_ends[i];
    const size_t to = burst_ends[i + apart];
    periods.push_back(span_ns(stamps, from, to) / static_cast<double>(to - from));
  }
  const double exact_ns = median_of(std::move(periods));
  if (!(exact_ns < 2 * period_ns)) return false;
  even_out(stamps, exact_ns);
  repairs.push_back(
      fmt::format("it was stamped on arrival, in bursts of about {:.0f}; the stamps are spread evenly, at {:.1f} Hz",
                  burst, 1e9 / exact_ns));
  return true;
}

}  // namespace

double usual_period_ns(const Stamps& stamps_ns) {
  const size_t run = std::min<size_t>(256, stamps_ns.size() / 8);
  std::vector<double> periods;
  for (size_t i = 0; i + run < stamps_ns.size(); i += run / 4 + 1)
    periods.push_back(span_ns(stamps_ns, i, i + run) / run);
  return median_of(std::move(periods));
}

std::vector<std::string> repair_stamps(Stamps& stamps_ns, const Alike& are_alike) {
  std::vector<std::string> repairs;
  if (stamps_ns.size() < kFewestStamps) return repairs;
  const double period_ns = usual_period_ns(stamps_ns);
  if (!(period_ns > 1e4 && period_ns < 1e9)) return repairs;
  undo_clock_steps(stamps_ns, period_ns, are_alike, repairs);
  if (!spread_bursts(stamps_ns, period_ns, are_alike, repairs)) spread_stalls(stamps_ns, period_ns, are_alike, repairs);
  return repairs;
}

}  // namespace covey
