#include "odometry/movers.h"

#include <algorithm>
#include <array>
#include <utility>

#include "filter/seconds.h"

namespace covey {
namespace {

/// A thing that moves has left its neighbours' directions by then.
constexpr double kVerdictLifeS = 0.7;
/// A track is on something that moves if this many of its nearest neighbours fail before as many pass: four of seven.
constexpr int kMajority = 4;

}  // namespace

void Movers::advance_to(int64_t t_ns) {
  now_ns_ = t_ns;
  const auto is_stale = [t_ns](const Verdict& verdict) { return seconds(t_ns - verdict.t_ns) > kVerdictLifeS; };
  std::erase_if(passed_, is_stale);
  std::erase_if(failed_, is_stale);
}

void Movers::add(int64_t track_id, const Vector3d& direction, bool passed) {
  for (std::vector<Verdict>* list : {&passed_, &failed_}) {
    const auto place = std::ranges::lower_bound(*list, track_id, {}, &Verdict::track_id);
    const bool is_listed = place != list->end() && place->track_id == track_id;
    if (passed != (list == &passed_)) {
      if (is_listed) list->erase(place);
    } else if (is_listed) {
      *place = {track_id, now_ns_, direction};
    } else {
      list->insert(place, {track_id, now_ns_, direction});
    }
  }
}

bool Movers::surround(int64_t track_id, const Vector3d& direction) const {
  if (std::ssize(failed_) < kMajority) return false;
  std::array<double, kMajority> cosines{};  // Of the nearest that failed, falling.
  for (const Verdict& verdict : failed_) {
    double cosine = verdict.track_id == track_id ? 0 : verdict.direction.dot(direction);
    for (double& nearer : cosines) cosine = std::min(std::exchange(nearer, std::max(nearer, cosine)), cosine);
  }
  int passed = 0;
  for (const Verdict& verdict : passed_) {
    passed += static_cast<int>(verdict.direction.dot(direction) > cosines.back() && verdict.track_id != track_id);
    if (passed == kMajority) return false;
  }
  return cosines.back() > 0;
}

}  // namespace covey
