#include "cli/run_report.h"

#include <algorithm>

#include "eval/pairs.h"
#include "report/run_page.h"

namespace covey {
namespace {

constexpr size_t kFramesPerRobot = 3;
constexpr size_t kMostFramesShown = 18;

report::FrameSampler sampler_for(const SourceInfo& info, const PlaybackOptions& playback, size_t count) {
  const int64_t begin_ns = info.frame_stamps_ns.empty() ? 0 : info.frame_stamps_ns.front();
  const double length_ns =
      info.frame_stamps_ns.empty() ? 0 : static_cast<double>(info.frame_stamps_ns.back() - begin_ns);
  const auto stamp_at = [&](double t_s) { return begin_ns + std::llround(std::min(1e9 * t_s, length_ns)); };
  return {info.calibration.cameras.at(0), stamp_at(playback.start_s), stamp_at(playback.start_s + playback.duration_s),
          count};
}

}  // namespace

RunReport::RunReport(std::span<Source* const> sources, ReplayOptions& options) : sources_(sources) {
  run_.started_from_truth = options.playback.start_from_truth;
  run_.robots.resize(sources.size());
  const size_t each = std::clamp<size_t>(kMostFramesShown / sources.size(), 1, kFramesPerRobot);
  for (size_t i = 0; i < sources.size(); ++i) {
    samplers_.push_back(sampler_for(sources[i]->info(), options.playback, i < kMostFramesShown ? each : 0));
  }
  options.on_estimate = [this, earlier = options.on_estimate](size_t robot, const Estimate& estimate) {
    if (earlier) earlier(robot, estimate);
    report::log_help(estimate, run_.robots[robot].help);
    report::log_world_events(estimate, run_.robots[robot].events);
  };
  options.before_frame = [this](size_t robot, const Frame& frame) { samplers_[robot].add_frame(frame); };
  options.after_frame = [this](size_t index, const Robot& robot) {
    samplers_[index].add_view([&robot] { return robot.last_view(); });
  };
}

void RunReport::add_refined(size_t robot, std::span<const refine::RefinedPiece> pieces, const std::string& world) {
  for (const refine::RefinedPiece& piece : pieces) {
    if (piece.world != world) continue;
    for (const refine::RefinedFrame& frame : piece.frames) {
      Estimate& estimate = run_.robots[robot].refined.emplace_back();
      estimate.t_ns = frame.t_ns;
      estimate.T_world_imu = frame.T_world_imu;
    }
  }
}

void RunReport::write(const OutputFolder& out, const Settings& settings, std::span<const RobotResult> results,
                      const Map& map) {
  run_.mode = settings.mode();
  run_.cooperative = settings.get("team.common_vio") != 0 || settings.get("team.common_slam") != 0;
  for (size_t i = 0; i < results.size(); ++i) {
    report::RunRobot& robot = run_.robots[i];
    robot.result = results[i];
    robot.frame_stamps_ns = sources_[i]->info().frame_stamps_ns;
    robot.truth = sources_[i]->info().truth;
    robot.warnings = sources_[i]->warnings();
    robot.frames = samplers_[i].take();
  }
  report::Run run = std::move(run_);
  run.read_estimates = [&](size_t robot) {
    const std::filesystem::path folder = results[robot].name;
    return eval::read_estimates(out.stage(folder / "trajectory.txt"), out.stage(folder / "covariance.csv"));
  };
  run.read_landmarks = [&map](const std::string& world, size_t most) { return map.landmarks(world, most); };
  write_file(out.stage("report.html"), report::to_html(report::make_page(run)));
}

}  // namespace covey
