#include "bench/tables.h"

#include <fmt/format.h>

#include <functional>

#include "bench/kernel_table.h"
#include "bench/map_table.h"
#include "bench/refine_table.h"
#include "bench/stopwatch.h"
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

/// A column for each workload, all with the default settings.
std::string compare(const char* heading, const std::vector<Workload>& workloads, const Inputs& inputs) {
  std::vector<Cost> costs;
  for (const Workload& workload : workloads) {
    const Team team = workload.open(inputs.is_short);
    costs.push_back(measure_replay(team, Settings()));
  }

  std::string text;
  const auto add_row = [&](const char* name, const auto& cell) {
    text += fmt::format("{:<24}", name);
    for (size_t i = 0; i < workloads.size(); ++i) text += fmt::format("{:>12}", cell(i));
    text += '\n';
  };
  const auto add_figures = [&](const char* name, const auto& figure) {
    add_row(name, [&](size_t i) { return fmt::format("{:.3f}", std::invoke(figure, costs[i])); });
  };
  add_row(heading, [&](size_t i) { return workloads[i].title; });
  add_row("", [&](size_t i) { return workloads[i].paths.empty() ? "simulated" : "recorded"; });
  for (size_t stage = 0; stage < kStageNames.size(); ++stage) {
    add_figures(kStageNames[stage], [stage](const Cost& cost) { return cost.stage_ms[stage]; });
  }
  add_figures("A frame, ms", &Cost::mean_ms);
  add_figures("99.9th percentile / mean", [](const Cost& cost) { return cost.percentile_999_ms / cost.mean_ms; });
  add_figures("  after the first pose", [](const Cost& cost) { return cost.running_percentile_999_ms / cost.mean_ms; });
  add_figures("Most sent, kB/s", &Cost::sent_kb_s);
  add_figures("Received, kB/s", &Cost::received_kb_s);
  add_figures("Memory, MB", &Cost::memory_mb);
  return text;
}

std::string time_a_shift(const Inputs& inputs) {
  constexpr double kShiftS = 8 * 3600;
  const Cost cost = measure_replay(Workload{"", {}, 3, kShiftS}.open(inputs.is_short), Settings());
  return fmt::format("Hours 1 to 8, in ms a frame: {:.3f}. At the end a robot holds {:.0f} MB.\n",
                     fmt::join(cost.eighths_ms, " "), cost.memory_mb);
}

std::string compare_threads(const Inputs& inputs) {
  const auto wall_s = [&](size_t threads) {
    return measure_replay(team_of(inputs).open(inputs.is_short), Settings(), threads).wall_s;
  };
  const double one_s = wall_s(1);
  const double two_s = wall_s(2);
  return fmt::format("Two threads replay the team {:.2f} times as fast as one: {:.1f} s for {:.1f} s.\n", one_s / two_s,
                     two_s, one_s);
}

}  // namespace

std::string measure(const std::string& name, const Inputs& inputs) {
  if (name == "stages") {
    return compare("Stage, in ms", {flight_of(inputs), {"Tracks", inputs.tracks, 1, 60, false, true}, team_of(inputs)},
                   inputs);
  }
  if (name == "kernels") return kernel_table(inputs.is_short ? 1 : 21);
  if (name == "team-size")
    return compare("Robots", {{"3", {}, 3, 60}, {"100", {}, inputs.is_short ? 10 : 100, 60}}, inputs);
  if (name == "team-size-images") return compare("Robots", {{"3", {}, 3, 40, true}, {"10", {}, 10, 40, true}}, inputs);
  if (name == "duration") return time_a_shift(inputs);
  if (name == "maps") return map_table(inputs.is_short);
  if (name == "refine") return refine_table(inputs.is_short);
  if (name == "threads") return compare_threads(inputs);
  throw InputError(fmt::format("there is no benchmark '{}'. --help lists them.", name));
}

}  // namespace covey::bench
