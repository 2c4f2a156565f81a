#include "cli/run_command.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <map>
#include <memory>
#include <set>

#include "calibration/calibration_output.h"
#include "check/check.h"
#include "cli/eval_command.h"
#include "cli/map_saver.h"
#include "cli/progress_bar.h"
#include "cli/refining.h"
#include "cli/robot_verdict.h"
#include "cli/run_report.h"
#include "cli/team_file.h"
#include "cli/threads.h"
#include "covey/error.h"
#include "models/refined_files.h"
#include "recording/euroc_folder.h"
#include "recording/recording.h"
#include "replay/replay.h"
#include "results/estimate_writer.h"
#include "text/robot_name.h"

namespace covey {
namespace {

using Recordings = std::vector<std::unique_ptr<Recording>>;

void refuse_faults(Recording& recording, const Settings& settings, size_t robots) {
  // The images that the checks decode are kept for the run. This holds all those of one camera of 752 x 480.
  constexpr size_t kKeptBytes = size_t{96} << 20;
  recording.keep_images(kKeptBytes / robots);
  const bool searches = settings.get("calibrate.find_time_offset") != 0;
  const std::vector<std::string> faults =
      check::examine(recording, searches ? check::OffsetSearch::kOn : check::OffsetSearch::kOff).faults;
  recording.keep_images(0);
  if (!faults.empty()) throw InputError(fmt::format("{} (--skip-checks runs it as it is.)", fmt::join(faults, " ")));
}

/// A table of ground truth that cannot be read stops only a run that needs it.
std::unique_ptr<Recording> open_with_any_truth(RecordingSpec spec, bool needs_truth) {
  try {
    return open_recording(spec);
  } catch (const InputError& error) {
    if (needs_truth || !is_euroc_folder(spec.path)) throw;
    spec.read_truth = false;
    std::unique_ptr<Recording> recording = open_recording(spec);
    recording->add_warning(fmt::format("{} (The run is not compared with ground truth.)", error.what()));
    return recording;
  }
}

Recordings open_recordings(const RunArguments& arguments, const Settings& settings, const OutputFolder& out) {
  const bool need_truth = arguments.init == "groundtruth";
  const bool link_needs_truth = settings.get("link.range_m") > 0;
  Recordings sources;
  std::map<std::string, std::string> paths_by_name;
  const std::vector<RecordingSpec> specs = list_recordings(arguments.recordings, true);
  for (const RecordingSpec& spec : specs) {
    const SourceInfo& info = sources.emplace_back(open_with_any_truth(spec, need_truth || link_needs_truth))->info();
    if (const auto [other, is_new] = paths_by_name.emplace(info.name, spec.path.string()); !is_new) {
      throw InputError(fmt::format("{} and {}: both robots are named '{}'. Rename one, or name them in a TEAM.yaml.",
                                   other->second, spec.path.string(), info.name));
    }
    if (need_truth && info.truth.empty()) {
      throw InputError(fmt::format(
          "{}: has no ground truth for --init groundtruth. Add "
          "mav0/state_groundtruth_estimate0/data.csv or mav0/mocap0/data.csv, or name a bag's --truth-topic.",
          spec.path.string()));
    }
    check_robot_name(info.name);
    if (arguments.logs()) write_file(out.stage(std::filesystem::path(info.name) / kRecordingFile), team_file_of(spec));
    if (!arguments.skip_checks) refuse_faults(*sources.back(), settings, specs.size());
  }
  return sources;
}

struct RunOutcome {
  std::vector<RobotResult> results;
  Map map;
  std::optional<RefineSummary> refined;
  std::vector<bool> is_on_earth = {};  ///< Whether each robot ever was.
};

void write_estimate(const Recording& source, const Estimate& estimate, EstimateWriter& writer) {
  const std::vector<int64_t>& stamps_ns = source.info().frame_stamps_ns;
  const auto frame = std::ranges::lower_bound(stamps_ns.begin(), stamps_ns.end() - 1, estimate.frame_stamp_ns);
  const StoredFrame stored = source.camera(0).stored(frame - stamps_ns.begin());
  writer.write(estimate, stored.name, stored.stamp_ns);
}

/// Unless that fails, the refined map replaces the live one.
void refine_into(const OutputFolder& out, size_t threads, std::span<const Map> given, RunReport& report,
                 RunOutcome& outcome) {
  std::vector<std::string> logs;
  logs.reserve(outcome.results.size());
  for (const RobotResult& robot : outcome.results)
    logs.push_back(out.stage(std::filesystem::path(robot.name) / kLogFile));
  RefineSummary& summary = outcome.refined.emplace();
  std::optional<FoundLogs> found;
  try {
    found.emplace(logs);
  } catch (const InputError& error) {
    summary.error = fmt::format("a log cannot be used ({})", error.what());
    return;
  }
  const std::optional<refine::Refinement> refinement = try_to_refine(*found, threads, summary, outcome.map, given);
  if (!refinement) return;
  write_refinement(out, found->robots, *refinement);
  for (size_t i = 0; i < logs.size(); ++i)
    report.add_refined(i, refinement->robots[i], outcome.results[i].summary.world);
  if (!refinement->map.windows.empty()) outcome.map = refined_map(*refinement);
}

/// What an earlier run has left must not pass for this one's.
void remove_stale_results(const std::filesystem::path& folder, const RunArguments& arguments,
                          const RunOutcome& outcome) {
  const bool is_refined = outcome.refined && outcome.refined->error.empty();
  std::vector<std::filesystem::path> inputs(arguments.recordings.paths.begin(), arguments.recordings.paths.end());
  for (const RecordingSpec& spec : list_recordings(arguments.recordings, false))
    inputs.insert(inputs.end(), spec.calibration_files.begin(), spec.calibration_files.end());
  if (!is_refined) remove_stale(folder / kRefinedCloudFile, inputs);
  for (size_t i = 0; i < outcome.results.size(); ++i) {
    const std::filesystem::path robot = folder / outcome.results[i].name;
    if (!is_refined || outcome.refined->robots[i].poses == 0) {
      for (const char* file : {kRefinedFile, kRefinedCalibrationFile}) remove_stale(robot / file, inputs);
    }
    if (!outcome.is_on_earth[i]) {
      for (const char* file : {kGeodeticFile, kTrackFile}) remove_stale(robot / file, inputs);
    }
    if (!arguments.logs()) {
      for (const char* file : {kLogFile, kRecordingFile}) remove_stale(robot / file, inputs);
    }
  }
}

RunOutcome replay_into(const OutputFolder& out, const Recordings& sources, const Settings& settings,
                       const RunArguments& arguments, std::vector<Map> maps) {
  std::vector<Source*> team;
  std::vector<EstimateWriter> writers;
  std::vector<LogWriter> logs;
  for (const std::unique_ptr<Recording>& source : sources) {
    team.push_back(source.get());
    const SourceInfo& info = source->info();
    writers.emplace_back(out, info.name);
    if (arguments.logs()) {
      logs.emplace_back(out.stage(std::filesystem::path(info.name) / kLogFile), info.name, info.calibration, settings);
    }
  }
  std::optional<ProgressBar> progress(std::in_place, "frames");
  ReplayOptions options;
  options.playback = {arguments.start_s, arguments.duration_s, arguments.init == "groundtruth"};
  options.threads = thread_count(arguments.threads);
  options.maps = std::move(maps);
  std::vector<bool> is_on_earth(sources.size());
  options.on_estimate = [&](size_t robot, const Estimate& estimate) {
    if (estimate.earth) is_on_earth[robot] = true;
    write_estimate(*sources[robot], estimate, writers[robot]);
  };
  options.on_peers = [&](size_t robot, std::span<const Peer> peers) { writers[robot].write_peers(peers); };
  if (!logs.empty()) {
    options.on_keyframes = [&logs](size_t robot, std::span<const Keyframe> keyframes) { logs[robot].write(keyframes); };
  }
  std::vector<Map> robots_maps;
  options.at_end = [&robots_maps](size_t, const Robot& robot) { robots_maps.push_back(robot.map()); };
  RunReport report(team, options);
  for (size_t i = 0; i < sources.size(); ++i) report.name_truth(i, sources[i]->truth_origin());
  options.on_progress = [&progress](size_t done, size_t total) { progress->update(done, total); };
  std::vector<RobotResult> results = replay(team, settings, options);
  progress.reset();
  for (LogWriter& log : logs) log.close();
  for (size_t i = 0; i < results.size(); ++i) {
    writers[i].close(results[i].summary.placements);
    write_file(out.stage(std::filesystem::path(results[i].name) / kCalibrationFile),
               calibration_yaml(results[i].calibration, sources[i]->topics()));
  }
  // The summary counts all that was dropped. Elsewhere, what a recording reports itself is not reported again.
  std::vector<RobotResult> totals = results;
  for (size_t i = 0; i < results.size(); ++i) {
    totals[i].summary.samples_dropped += static_cast<int64_t>(sources[i]->imu().survey().dropped);
    results[i].frames_skipped -= std::min<int64_t>(results[i].frames_skipped, sources[i]->frames_after_imu());
  }
  RunOutcome outcome{std::move(results), Map::join(robots_maps), {}, std::move(is_on_earth)};
  if (arguments.refine) refine_into(out, arguments.threads, options.maps, report, outcome);
  write_summary(out, settings.mode(), totals, outcome.refined ? &*outcome.refined : nullptr);
  report.write(out, settings, outcome.results, outcome.map);
  return outcome;
}

void print_results(const std::vector<RobotResult>& results) {
  size_t width = 5;
  for (const RobotResult& robot : results) width = std::max(width, robot.name.size());
  fmt::print("{:<{}}  frames   poses  seconds  ms/frame  kB/s sent  common frames  resets  world\n", "robot", width);
  for (const RobotResult& robot : results) {
    const RobotSummary& summary = robot.summary;
    const double kb_per_s = robot.duration_s > 0 ? static_cast<double>(summary.bytes_sent) / 1e3 / robot.duration_s : 0;
    fmt::print("{:<{}}  {:6}  {:6}  {:7.1f}  {:8.2f}  {:9.1f}  {:13}  {:6}  {}\n", robot.name, width, summary.frames,
               summary.poses, robot.duration_s, robot.ms_per_frame, kb_per_s, summary.common_feature_frames,
               summary.resets, summary.world);
  }
}

/// Those that are not yet among `printed`.
void print_warnings(const Recordings& sources, std::set<std::string>& printed) {
  for (const std::unique_ptr<Recording>& source : sources) {
    for (const std::string& warning : source->warnings()) {
      if (printed.insert(warning).second) fmt::print(stderr, "covey: warning: {}\n", warning);
    }
  }
}

void warn_of_unused_data(const RobotResult& robot) {
  for (const SkippedFrames& some : skipped_frames_of(robot))
    fmt::print(stderr, "covey: warning: {}: {} frames were skipped, {}.\n", robot.name, some.count, some.cause);
  if (robot.summary.samples_dropped > 0) {
    fmt::print(stderr,
               "covey: warning: {}: {} samples were dropped, as their stamps did not advance, or as frames that waited "
               "too long for the IMU.\n",
               robot.name, robot.summary.samples_dropped);
  }
}

void warn_of_worlds(const std::vector<RobotResult>& results) {
  std::set<std::string> worlds;
  for (const RobotResult& robot : results) {
    if (robot.summary.poses > 0) worlds.insert(robot.summary.world);
  }
  if (worlds.size() < 2) return;
  fmt::print(stderr,
             "covey: warning: the robots ended in {} worlds, whose positions cannot be compared. They share one only "
             "in a cooperative mode, and once they have seen the same place.\n",
             worlds.size());
  for (const RobotResult& robot : results) {
    if (robot.has_bare_tracks) fmt::print(stderr, "covey: warning: {}: {}\n", robot.name, kBareTracks);
  }
}

}  // namespace

void run_command(const RunArguments& arguments) {
  if (!(arguments.start_s >= 0)) throw InputError("--start: give 0 or more seconds.");
  if (!(arguments.duration_s > 0)) throw InputError("--duration: give more than 0 seconds.");
  const Settings settings = make_settings(arguments.settings);
  if (arguments.logs() && settings.get("team.centralized") != 0) {
    throw InputError(
        "--log and --refine: need robots with filters of their own. Choose a mode that is not centralized.");
  }
  OutputFolder out(arguments.out, arguments.overwrite);
  std::vector<Map> maps = arguments.maps.load(settings, arguments.overwrite);
  const Recordings sources = open_recordings(arguments, settings, out);
  std::set<std::string> printed;
  print_warnings(sources, printed);

  const RunOutcome outcome = replay_into(out, sources, settings, arguments, std::move(maps));
  const auto& [results, map, refined, is_on_earth] = outcome;
  out.commit();
  remove_stale_results(out.path(), arguments, outcome);
  print_warnings(sources, printed);
  for (const RobotResult& robot : results) warn_of_unused_data(robot);
  warn_of_worlds(results);
  print_results(results);
  print_run_errors(out.path(), sources, results);
  for (const RobotResult& robot : results) {
    if (const auto t_s = robot.summary.localized_s) fmt::print("{} joined the map after {:.1f} s.\n", robot.name, *t_s);
  }
  if (refined) print_refinement(*refined);
  fmt::print("Results are in {}; open report.html there.\n", out.path().string());

  // Trouble comes last, where a table of fine figures cannot push it out of sight.
  static_cast<void>(std::fflush(stdout));
  for (const RobotResult& robot : results) fmt::print(stderr, "{}", trouble_lines(robot));
  std::vector<std::vector<std::string>> warnings;
  for (const std::unique_ptr<Recording>& source : sources) warnings.push_back(source->warnings());
  // What the others have mapped is kept even if a robot has failed. If none has a pose, that is the cause to name.
  const bool has_poses = std::ranges::any_of(results, [](const RobotResult& robot) { return robot.summary.poses > 0; });
  if (has_poses && !arguments.maps.to_save.empty()) {
    fmt::print("{}\n",
               save_map(arguments.maps.to_save, map, std::ranges::all_of(results, &RobotResult::has_bare_tracks)));
  }
  require_poses(results, warnings);
}

}  // namespace covey
