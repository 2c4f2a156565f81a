#include "bench/refine_table.h"

#include <fmt/format.h>
#include <sys/resource.h>

#include "eval/metrics.h"
#include "refine/refine.h"
#include "replay/logging.h"
#include "results/cpu_time.h"
#include "sim/simulation.h"

namespace covey::bench {

std::string refine_table(bool is_short) {
  std::string text = "Refined minutes  keyframes   CPU, s  peak memory, MB  ATE, m\n";
  for (const double duration_s : is_short ? std::array{3.0, 6.0} : std::array{360.0, 3600.0}) {
    sim::Options options;
    options.duration_s = duration_s;
    options.features = 200;
    options.imu_rate_hz = 200;
    const std::vector<std::unique_ptr<Source>> team = sim::Simulation(options).sources();
    const std::vector<Log> logs = replay_into_logs(team, Settings("indp-slam"));
    const double begun_ms = thread_cpu_ms();
    const refine::Refinement refinement = refine::refine(logs, {});
    const double cpu_s = (thread_cpu_ms() - begun_ms) / 1e3;
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);

    std::vector<eval::PosePair> pairs;
    for (const refine::RefinedPiece& piece : refinement.robots[0]) {
      for (const refine::RefinedFrame& frame : piece.frames) {
        const std::optional<InitialState> truth = interpolate(team[0]->info().truth, frame.t_ns);
        if (truth) pairs.push_back({frame.t_ns, frame.T_world_imu, truth->T_world_imu, {}});
      }
    }
    text += fmt::format("{:15.1f}  {:9}  {:7.1f}  {:15.0f}  {:6.4f}\n", duration_s / 60,
                        logs.size() * logs[0].keyframes.size(), cpu_s, 1.024e-3 * static_cast<double>(usage.ru_maxrss),
                        eval::ate(pairs, eval::Alignment::kPositionYaw).m);
  }
  return text;
}

}  // namespace covey::bench
