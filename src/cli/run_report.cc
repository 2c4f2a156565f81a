#include "cli/run_report.h"

#include "eval/pairs.h"
#include "report/run_page.h"

namespace covey {

void write_report(const OutputFolder& out, const Settings& settings, bool started_from_truth,
                  std::span<Source* const> sources, std::span<const RobotResult> results,
                  std::vector<report::HelpLog> help) {
  report::Run run;
  run.mode = settings.mode();
  run.cooperative = settings.get("team.common_vio") != 0 || settings.get("team.common_slam") != 0;
  run.started_from_truth = started_from_truth;
  for (size_t i = 0; i < results.size(); ++i) {
    const SourceInfo& info = sources[i]->info();
    run.robots.push_back({results[i], info.frame_stamps_ns, info.truth, sources[i]->warnings(), std::move(help[i])});
  }
  run.read_estimates = [&](size_t robot) {
    const std::filesystem::path folder = results[robot].name;
    return eval::read_estimates(out.stage(folder / "trajectory.txt"), out.stage(folder / "covariance.csv"));
  };
  write_file(out.stage("report.html"), report::to_html(report::make_page(run)));
}

}  // namespace covey
