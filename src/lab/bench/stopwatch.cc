#include "bench/stopwatch.h"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <mutex>
#include <numeric>
#include <utility>

#include "covey/robot.h"
#include "replay/linked_robots.h"
#include "replay/replay.h"

namespace covey::bench {
namespace {

/// The frame that this thread is working on.
struct Lap {
  std::array<double, kStageNames.size()> stage_ms{};
  Stage stage = Stage::kReceive;
  double since_ms = 0;
};

thread_local Lap lap;

void change_stage(Stage stage) {
  const double now_ms = cpu_ms();
  lap.stage_ms[static_cast<size_t>(std::exchange(lap.stage, stage))] += now_ms - std::exchange(lap.since_ms, now_ms);
}

class TimedRobots : public LinkedRobots<Robot> {
 public:
  TimedRobots(std::vector<Robot> robots, Yardstick* yardstick)
      : LinkedRobots(std::move(robots), {}), yardstick_(yardstick) {}

  std::vector<Estimate> process(size_t index, Step step) override {
    stage_listener = change_stage;
    lap = {.since_ms = cpu_ms()};
    std::vector<Estimate> estimates = LinkedRobots::process(index, std::move(step));
    change_stage(Stage::kReceive);
    const std::scoped_lock lock(mutex_);
    frames_ms_.push_back(std::reduce(lap.stage_ms.begin(), lap.stage_ms.end()));
    for (size_t i = 0; i < stage_ms_.size(); ++i) stage_ms_[i] += lap.stage_ms[i];
    unmeasured_ms_ += frames_ms_.back();
    if (unmeasured_ms_ > std::max(200.0, measured_ms_ / 50)) run_yardstick();
    return estimates;
  }

  [[nodiscard]] Timing timing() {
    run_yardstick();
    std::sort(frames_ms_.begin(), frames_ms_.end());
    Timing timing{.percentile_99_ms = frames_ms_.at(frames_ms_.size() * 99 / 100), .longest_ms = frames_ms_.back()};
    if (yardstick_ != nullptr) timing.yardstick_ms = measured_ms_ / measured_y_;
    for (size_t i = 0; i < stage_ms_.size(); ++i) {
      timing.stage_ms[i] = stage_ms_[i] / static_cast<double>(frames_ms_.size());
      timing.mean_ms += timing.stage_ms[i];
    }
    return timing;
  }

 private:
  void run_yardstick() {
    if (yardstick_ != nullptr) measured_y_ += unmeasured_ms_ / yardstick_->sample_ms();
    measured_ms_ += std::exchange(unmeasured_ms_, 0);
  }

  Yardstick* yardstick_;
  double unmeasured_ms_ = 0;  ///< The robots' time since the yardstick last ran.
  double measured_ms_ = 0;    ///< Their time before that,
  double measured_y_ = 0;     ///< and the same in its units.
  std::mutex mutex_;
  std::vector<double> frames_ms_;
  std::array<double, kStageNames.size()> stage_ms_{};
};

}  // namespace

double cpu_ms() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e3 * static_cast<double>(now.tv_sec) + 1e-6 * static_cast<double>(now.tv_nsec);
}

Timing time_replay(const Team& team, const Settings& settings, size_t threads, Yardstick* yardstick, const Map* map) {
  std::vector<Source*> sources;
  std::vector<Robot> robots;
  for (const auto& source : team) {
    sources.push_back(source.get());
    robots.emplace_back(source->info().name, source->info().calibration, settings);
    if (map != nullptr) robots.back().add_map(*map);
  }
  TimedRobots timed(std::move(robots), yardstick);
  ReplayOptions options;
  options.playback.start_from_truth = team.size() == 1 && map == nullptr && !team[0]->info().truth.empty();
  options.threads = threads;
  const auto begun = std::chrono::steady_clock::now();
  const std::vector<RobotResult> results = replay(sources, timed, options);
  const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - begun;
  Timing timing = timed.timing();
  timing.wall_s = wall.count();
  timing.is_localized = results.at(0).summary.localized_s.has_value();
  return timing;
}

}  // namespace covey::bench
