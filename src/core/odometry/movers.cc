#include "odometry/movers.h"

#include <algorithm>
#include <array>

#include "filter/seconds.h"

namespace covey {
namespace {

constexpr double kVerdictLifeS = 0.7;
constexpr size_t kNeighbours = 7;
constexpr int kFailingNeighbours = 4;

}  // namespace

void Movers::advance_to(int64_t t_ns) {
  now_ns_ = t_ns;
  std::erase_if(verdicts_, [t_ns](const Verdict& verdict) { return seconds(t_ns - verdict.t_ns) > kVerdictLifeS; });
}

void Movers::add(int64_t track_id, const Vector3d& direction, bool passed) {
  const auto place = std::ranges::lower_bound(verdicts_, track_id, {}, &Verdict::track_id);
  if (place != verdicts_.end() && place->track_id == track_id) {
    *place = {track_id, now_ns_, direction, passed};
  } else {
    verdicts_.insert(place, {track_id, now_ns_, direction, passed});
  }
}

bool Movers::surround(int64_t track_id, const Vector3d& direction) const {
  std::array<std::pair<double, bool>, kNeighbours> nearest{};  // Each one's cosine, falling, and whether it failed.
  for (const Verdict& verdict : verdicts_) {
    const double cosine = verdict.direction.dot(direction);
    if (cosine <= nearest.back().first || verdict.track_id == track_id) continue;
    nearest.back() = {cosine, !verdict.passed};
    for (size_t i = kNeighbours - 1; i > 0 && nearest[i] > nearest[i - 1]; --i) std::swap(nearest[i], nearest[i - 1]);
  }
  return std::ranges::count(nearest, true, &std::pair<double, bool>::second) >= kFailingNeighbours;
}

}  // namespace covey
