#include "bench/tables.h"

#include <fmt/format.h>

#include "bench/kernel_table.h"
#include "bench/map_table.h"
#include "bench/stopwatch.h"
#include "bench/yardstick.h"
#include "covey/error.h"
#include "recording/recording.h"
#include "sim/simulation.h"

namespace covey::bench {
namespace {

struct Workload {
  std::string title;
  std::vector<std::string> paths;  ///< If there are none, a simulated room:
  int robots = 1;
  double duration_s = 20;
  bool images = false;
  bool is_dense = false;  ///< 200 tracks at 20 Hz, for 50 at 10 Hz.

  [[nodiscard]] Team open(bool is_short) const {
    Team team;
    for (const std::string& path : paths) team.push_back(open_recording({path, {}, {}}));
    if (!team.empty()) return team;
    sim::Options options;
    options.robots = robots;
    options.duration_s = is_short ? sim::kMinDurationS : duration_s;
    options.images = images;
    if (is_dense) {
      options.features = 200;
      options.camera_rate_hz = 20;
    }
    return sim::Simulation(options).sources();
  }
};

Workload flight_of(const Inputs& inputs) { return {"Images", inputs.images, 1, 20, true}; }
Workload team_of(const Inputs& inputs) { return {"Team", inputs.team, 3, 20, true}; }

/// A column for each workload.
std::string compare(const char* heading, const std::vector<Workload>& workloads, const Inputs& inputs) {
  Yardstick yardstick(*flight_of(inputs).open(inputs.is_short)[0]);
  std::vector<Timing> timings;
  for (const Workload& workload : workloads) {
    const Team team = workload.open(inputs.is_short);
    timings.push_back(time_replay(team, Settings(team.size() == 1 ? "indp-slam" : "team"), 1, &yardstick));
  }

  std::string text;
  const auto add_row = [&](const char* name, const auto& cell) {
    text += fmt::format("{:<24}", name);
    for (size_t i = 0; i < workloads.size(); ++i) text += fmt::format("{:>12}", cell(i));
    text += '\n';
  };
  const auto figure = [](double value) { return fmt::format("{:.3f}", value); };
  add_row(heading, [&](size_t i) { return workloads[i].title; });
  add_row("", [&](size_t i) { return workloads[i].paths.empty() ? "simulated" : "recorded"; });
  for (size_t stage = 0; stage < kStageNames.size(); ++stage) {
    add_row(kStageNames[stage], [&](size_t i) { return figure(timings[i].stage_ms[stage] / timings[i].yardstick_ms); });
  }
  add_row("A frame, Y", [&](size_t i) { return figure(timings[i].mean_ms / timings[i].yardstick_ms); });
  add_row("A frame, ms", [&](size_t i) { return figure(timings[i].mean_ms); });
  add_row("99th percentile / mean", [&](size_t i) { return figure(timings[i].percentile_99_ms / timings[i].mean_ms); });
  add_row("Longest frame, ms", [&](size_t i) { return figure(timings[i].longest_ms); });
  add_row("Y, ms", [&](size_t i) { return figure(timings[i].yardstick_ms); });
  return text;
}

std::string compare_threads(const Inputs& inputs) {
  const auto wall_s = [&](size_t threads) {
    return time_replay(team_of(inputs).open(inputs.is_short), Settings(), threads, nullptr).wall_s;
  };
  const double one_s = wall_s(1);
  const double two_s = wall_s(2);
  return fmt::format("Two threads replay the team {:.2f} times as fast as one: {:.1f} s for {:.1f} s.\n", one_s / two_s,
                     two_s, one_s);
}

}  // namespace

std::string measure(const std::string& name, const Inputs& inputs) {
  if (name == "stages") {
    return compare("Stage, in Y", {flight_of(inputs), {"Tracks", inputs.tracks, 1, 60, false, true}, team_of(inputs)},
                   inputs);
  }
  if (name == "kernels") return kernel_table(inputs.is_short ? 1 : 21);
  if (name == "team-size") return compare("Robots", {{"3", {}, 3, 60}, {"30", {}, 30, 60}}, inputs);
  if (name == "team-size-images") return compare("Robots", {{"3", {}, 3, 15, true}, {"30", {}, 30, 15, true}}, inputs);
  if (name == "duration") return compare("Minutes", {{"10", {}, 3, 600}, {"100", {}, 3, 6000}}, inputs);
  if (name == "maps") return map_table(inputs.is_short);
  if (name == "threads") return compare_threads(inputs);
  throw InputError(fmt::format("there is no benchmark '{}'. --help lists them.", name));
}

}  // namespace covey::bench
