#include "node/backlog.h"

#include <algorithm>
#include <utility>

#include "recording/recording.h"

namespace covey::live {

void Backlog::add(size_t camera, Shot shot) {
  std::deque<Shot>& shots = cameras_[camera];
  // The later arrival is believed, so that one stamp far in the future holds nothing up.
  for (; !shots.empty() && shots.back().t_ns >= shot.t_ns; shots.pop_back())
    unmatched_ += static_cast<int>(camera == 0);
  shots.push_back(std::move(shot));
}

void Backlog::clear() {
  for (std::deque<Shot>& shots : cameras_) shots.clear();
}

void Backlog::drop_first(size_t camera) {
  cameras_[camera].pop_front();
  unmatched_ += static_cast<int>(camera == 0);
}

bool Backlog::align() {
  const auto earlier = [](const auto& a, const auto& b) { return a.front().t_ns < b.front().t_ns; };
  while (std::none_of(cameras_.begin(), cameras_.end(), [](const auto& shots) { return shots.empty(); })) {
    const auto [first, last] = std::minmax_element(cameras_.begin(), cameras_.end(), earlier);
    if (last->front().t_ns - first->front().t_ns <= stereo_tolerance_ns(period_ns_)) return true;
    drop_first(first - cameras_.begin());
  }
  return false;
}

std::optional<std::vector<Shot>> Backlog::next(int64_t reached_ns) {
  while (align() && cameras_[0].front().t_ns <= reached_ns) {
    int64_t complete_ns = reached_ns;
    for (const std::deque<Shot>& shots : cameras_) complete_ns = std::min(complete_ns, shots.back().t_ns);
    std::vector<Shot> frame;
    for (std::deque<Shot>& shots : cameras_) {
      frame.push_back(std::move(shots.front()));
      shots.pop_front();
    }
    const bool overtaken = std::any_of(cameras_[0].begin(), cameras_[0].end(), [&](const Shot& shot) {
      return shot.t_ns <= complete_ns && shot.t_ns - frame[0].t_ns > max_lag_ns_;
    });
    if (!overtaken) return frame;
    ++skipped_;
  }
  for (size_t camera = 0; camera < cameras_.size(); ++camera) {
    while (cameras_[camera].size() > kMaxShots) drop_first(camera);
  }
  return std::nullopt;
}

}  // namespace covey::live
