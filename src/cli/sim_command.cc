#include "cli/sim_command.h"

#include <fmt/core.h>

#include <algorithm>

#include "cli/progress_bar.h"
#include "cli/threads.h"
#include "sim/recording.h"

namespace covey {

void sim_command(const SimArguments& arguments) {
  sim::Options options = arguments.options;
  options.trajectories.assign(arguments.trajectories.begin(), arguments.trajectories.end());
  options.scenario = sim::parse_scenario(arguments.scenario);
  options.lens = sim::parse_lens(arguments.lens);
  options.hardship = sim::parse_hardship(arguments.hardship);
  const auto has = [&arguments](const char* sensor) { return std::ranges::count(arguments.sensors, sensor) > 0; };
  options.aiding = {has("wheel"),   has("gnss"),     has("range"),
                    has("anchors"), has("position"), options.aiding.first_only};
  const sim::Simulation simulation(options);
  {
    ProgressBar progress("frames");
    sim::write_recordings(simulation, arguments.out, arguments.overwrite,
                          static_cast<int>(thread_count(arguments.threads)),
                          [&progress](size_t done, size_t total) { progress.update(done, total); });
  }
  for (int robot = 0; robot < simulation.robots(); ++robot) {
    fmt::print("{}: {:.1f} s of {}\n", (std::filesystem::path(arguments.out) / simulation.name(robot)).string(),
               simulation.duration_s(robot), options.images ? "images" : "tracks");
  }
}

}  // namespace covey
