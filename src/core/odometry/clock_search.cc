#include "odometry/clock_search.h"

#include "filter/seconds.h"
#include "odometry/stage.h"
#include "start/starter.h"

namespace covey {
namespace {

/// The search takes less motion than this to decide.
constexpr double kCheckpointsS = 3;

}  // namespace

void ClockSearch::add_imu(std::span<const ImuSample> samples) {
  if (!searches_) return;
  for (const ImuSample& sample : samples) search_.add_imu(sample);
}

std::optional<double> ClockSearch::add_frame(const Frame& frame, int64_t t_ns, const std::optional<ImuState>& state,
                                             const Mount& mount, const Driver& driver, const MeasurementQueue& queue) {
  if (!is_open()) {
    checkpoints_.clear();
    return std::nullopt;
  }
  begin_stage(Stage::kStart);
  checkpoints_.push_back({tracks_of(frame, frame.t_ns), state});
  while (seconds(frame.t_ns - checkpoints_.front().frame.t_ns) > kCheckpointsS) checkpoints_.pop_front();
  if (queue.fills().length_after_s(t_ns - nanoseconds(2 * OffsetSearch::kReachS)) > 0) return std::nullopt;
  const std::optional<double> offset_s = search_.add_frame(frame.t_ns, frame.views[0].tracks, mount, driver.sigma_px(),
                                                           driver.imu_noise().white().gyro_density);
  return search_.is_open() ? std::nullopt : std::optional(offset_s.value_or(given_s_));
}

int64_t ClockSearch::needed_ns(int64_t now_ns) const {
  return checkpoints_.empty() ? now_ns : now_ns - nanoseconds(kCheckpointsS + 2 * OffsetSearch::kReachS);
}

}  // namespace covey
