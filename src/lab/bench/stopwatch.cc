#include "bench/stopwatch.h"

#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <numeric>
#include <utility>

#include "covey/robot.h"
#include "replay/linked_robots.h"
#include "replay/replay.h"
#include "results/cpu_time.h"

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
  const double now_ms = thread_cpu_ms();
  lap.stage_ms[static_cast<size_t>(std::exchange(lap.stage, stage))] += now_ms - std::exchange(lap.since_ms, now_ms);
}

struct Laps {
  std::array<double, kStageNames.size()> stage_ms{};  ///< Sums.
  std::vector<double> frames_ms;
  std::vector<double> running_frames_ms;
};

class TimedRobots : public LinkedRobots<Robot> {
 public:
  TimedRobots(size_t count, std::vector<Robot> robots, Laps& laps)
      : LinkedRobots(std::move(robots), {}), laps_(laps), has_pose_(count) {}

  std::vector<Estimate> process(size_t index, Step step) override {
    stage_listener = change_stage;
    lap = {.since_ms = thread_cpu_ms()};
    std::vector<Estimate> estimates = LinkedRobots::process(index, std::move(step));
    change_stage(Stage::kReceive);
    const std::scoped_lock lock(mutex_);
    laps_.frames_ms.push_back(std::reduce(lap.stage_ms.begin(), lap.stage_ms.end()));
    if (has_pose_[index]) laps_.running_frames_ms.push_back(laps_.frames_ms.back());
    if (!estimates.empty()) has_pose_[index] = true;
    for (size_t i = 0; i < lap.stage_ms.size(); ++i) laps_.stage_ms[i] += lap.stage_ms[i];
    return estimates;
  }

 private:
  std::mutex mutex_;
  Laps& laps_;
  std::vector<bool> has_pose_;
};

double mean_of(std::span<const double> values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(std::max<size_t>(values.size(), 1));
}

double percentile_999_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values.empty() ? 0 : values[values.size() * 999 / 1000];
}

void add_times(const Laps& laps, Cost& cost) {
  const std::span<const double> frames_ms = laps.frames_ms;
  for (size_t i = 0; i < laps.stage_ms.size(); ++i) {
    cost.stage_ms[i] = laps.stage_ms[i] / static_cast<double>(frames_ms.size());
  }
  cost.mean_ms = mean_of(frames_ms);
  const size_t eighth = frames_ms.size() / cost.eighths_ms.size();
  for (size_t i = 0; i < cost.eighths_ms.size(); ++i)
    cost.eighths_ms[i] = mean_of(frames_ms.subspan(i * eighth, eighth));
  cost.percentile_999_ms = percentile_999_of(laps.frames_ms);
  cost.running_percentile_999_ms = percentile_999_of(laps.running_frames_ms);
}

void add_traffic(std::span<const RobotResult> results, Cost& cost) {
  std::vector<double> sent_kb_s;
  for (const RobotResult& result : results) {
    sent_kb_s.push_back(1e-3 * static_cast<double>(result.summary.bytes_sent) / result.duration_s);
  }
  cost.sent_kb_s = std::ranges::max(sent_kb_s);
  cost.received_kb_s = mean_of(sent_kb_s) * static_cast<double>(results.size() - 1);
}

}  // namespace

double allocated_mb() {
  const struct mallinfo2 heap = mallinfo2();
  return 1e-6 * static_cast<double>(heap.uordblks + heap.hblkhd);
}

Cost measure_replay(const Team& team, const Settings& settings, size_t threads, const Map* map) {
  std::vector<Source*> sources;
  std::vector<Robot> robots;
  for (const auto& source : team) {
    sources.push_back(source.get());
    robots.emplace_back(source->info().name, source->info().calibration, settings);
    if (map != nullptr) robots.back().add_map(*map);
  }
  Laps laps;
  auto timed = std::make_unique<TimedRobots>(team.size(), std::move(robots), laps);
  ReplayOptions options;
  options.threads = threads;
  const auto begun = std::chrono::steady_clock::now();
  const std::vector<RobotResult> results = replay(sources, *timed, options);
  Cost cost;
  cost.wall_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count();
  const double with_robots_mb = allocated_mb();
  timed.reset();
  cost.memory_mb = (with_robots_mb - allocated_mb()) / static_cast<double>(team.size());
  cost.is_localized = results.at(0).summary.localized_s.has_value();
  add_times(laps, cost);
  add_traffic(results, cost);
  return cost;
}

}  // namespace covey::bench
