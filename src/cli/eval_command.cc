#include "cli/eval_command.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "bags/bag_parts.h"
#include "covey/error.h"
#include "eval/format.h"
#include "recording/bag_streams.h"
#include "recording/euroc_folder.h"
#include "recording/trajectory_file.h"

namespace covey {
namespace {

namespace fs = std::filesystem;

fs::path truth_file_of(const fs::path& truth) {
  if (!fs::is_directory(truth)) return truth;
  const fs::path mav = fs::is_directory(truth / "mav0") ? truth / "mav0" : truth;
  for (const char* file : {"state_groundtruth_estimate0/data.csv", "mocap0/data.csv"}) {
    if (fs::exists(mav / file)) return mav / file;
  }
  throw InputError(fmt::format(
      "{}: holds neither state_groundtruth_estimate0/data.csv nor mocap0/data.csv; name the ground-truth file itself",
      mav.string()));
}

bool is_truth_in_bag(const fs::path& truth) { return !is_euroc_folder(truth) && is_bag(truth); }

std::vector<TruthSample> read_truth(const fs::path& truth, const EvalArguments& arguments) {
  if (!is_truth_in_bag(truth)) return read_trajectory(truth_file_of(truth));
  RecordingSpec spec{truth, {}, {arguments.calibration_files.begin(), arguments.calibration_files.end()}};
  spec.topics = arguments.topics;
  std::vector<std::string> warnings;
  std::vector<TruthSample> poses = read_bag_truth(spec, warnings);
  for (const std::string& warning : warnings) fmt::print(stderr, "covey: warning: {}\n", warning);
  return poses;
}

/// The name of the bag or of the folder that holds `mav0`, or else the file's stem.
std::string robot_of_truth(const fs::path& truth) {
  if (is_truth_in_bag(truth)) return bag_name(truth);
  const fs::path file = fs::absolute(truth_file_of(truth)).lexically_normal();
  const fs::path mav = file.parent_path().parent_path();
  if (mav.filename() == "mav0") return mav.parent_path().filename().string();
  return (fs::is_directory(truth) ? mav.filename() : file.stem()).string();
}

eval::PairedTrajectory read_paired(const fs::path& file, const fs::path& truth_path, const EvalArguments& arguments) {
  fs::path covariance = arguments.covariance;
  const fs::path beside = file.parent_path() / "covariance.csv";
  if (covariance.empty() && !arguments.no_covariance && fs::exists(beside)) covariance = beside;
  const std::vector<Estimate> estimates = eval::read_estimates(file, covariance);
  const std::vector<TruthSample> truth = read_truth(truth_path, arguments);
  eval::PairedTrajectory paired{robot_of_truth(truth_path), estimates.size(),
                                eval::pair_with_truth(estimates, truth, std::llround(arguments.max_gap_s * 1e9))};
  if (paired.pairs.empty()) {
    const auto span_s = [](const auto& poses) {
      return fmt::format("{:.3f} to {:.3f} s", static_cast<double>(poses.front().t_ns) * 1e-9,
                         static_cast<double>(poses.back().t_ns) * 1e-9);
    };
    throw InputError(
        fmt::format("{}: no pose ({}) has ground truth in {} ({}); both must be on one clock, and truth that is "
                    "sampled less often than every {} s needs a larger --max-gap",
                    file.string(), span_s(estimates), truth_path.string(), span_s(truth), arguments.max_gap_s));
  }
  if (arguments.unaligned) {
    paired.stretches = {{INT64_MIN, eval::kTruthWorld}};
  } else if (file.filename() == "trajectory.txt") {
    try {
      paired.stretches = eval::read_stretches(fs::absolute(file).parent_path());
    } catch (const InputError& error) {
      fmt::print(stderr, "covey: warning: {} For NEES, the robot is taken to be in one world of its own.\n",
                 error.what());
    }
  }
  return paired;
}

std::string evaluate_run_folder(const EvalArguments& arguments) {
  if (arguments.series || !arguments.covariance.empty()) {
    throw InputError(fmt::format("{}: --series and --covariance are for one trajectory; name a robot's folder in it",
                                 arguments.estimate));
  }
  std::vector<eval::PairedTrajectory> robots;
  for (const std::string& truth : arguments.truths) {
    const std::string name = robot_of_truth(truth);
    const fs::path file = fs::path(arguments.estimate) / name / "trajectory.txt";
    if (!fs::exists(file)) {
      throw InputError(
          fmt::format("{}: not found; for a run's folder, give each robot's recording as its truth", file.string()));
    }
    if (std::ranges::count(robots, name, &eval::PairedTrajectory::name) > 0) {
      throw InputError(fmt::format("{}: a second truth for robot '{}'; give one a robot", truth, name));
    }
    robots.push_back(read_paired(file, truth, arguments));
  }
  const eval::TeamEvaluation team = eval::evaluate_team(robots, arguments.segment_lengths_m);
  return arguments.json ? eval::to_json(team) : eval::to_text(team);
}

std::string evaluate_trajectory_file(const fs::path& file, const EvalArguments& arguments) {
  if (arguments.truths.size() != 1) {
    throw InputError(fmt::format("{}: one trajectory, but {} truths; give one, or the folder of a whole run",
                                 file.string(), arguments.truths.size()));
  }
  const eval::PairedTrajectory paired = read_paired(file, arguments.truths.front(), arguments);
  if (arguments.series) return eval::to_csv(eval::tied_errors(paired));
  const eval::Evaluation evaluation = eval::evaluate(paired, arguments.segment_lengths_m);
  return arguments.json ? eval::to_json(evaluation) : eval::to_text(evaluation);
}

}  // namespace

void eval_command(const EvalArguments& arguments) {
  if (!(arguments.max_gap_s >= 0 && arguments.max_gap_s <= 1e6)) {
    throw InputError(fmt::format("--max-gap is {}; give seconds from 0 to 1000000", arguments.max_gap_s));
  }
  const fs::path estimate = arguments.estimate;
  const bool is_folder = fs::is_directory(estimate);
  const fs::path file = is_folder ? estimate / "trajectory.txt" : estimate;
  const bool is_run = is_folder && !fs::exists(file);
  fmt::print("{}", is_run ? evaluate_run_folder(arguments) : evaluate_trajectory_file(file, arguments));
}

void print_run_errors(const fs::path& folder, std::span<const std::unique_ptr<Recording>> sources,
                      std::span<const RobotResult> results) {
  std::vector<eval::PairedTrajectory> robots;
  bool one_world = true;
  for (size_t i = 0; i < results.size(); ++i) {
    const std::vector<TruthSample>& truth = sources[i]->info().truth;
    if (truth.empty() || results[i].summary.poses == 0) continue;
    const fs::path robot = folder / results[i].name;
    try {
      const std::vector<Estimate> estimates = eval::read_estimates(robot / "trajectory.txt", robot / "covariance.csv");
      robots.push_back({results[i].name, estimates.size(), eval::pair_with_truth(estimates, truth),
                        eval::stretches_in(results[i].summary)});
    } catch (const InputError& error) {
      throw std::runtime_error(error.what());  // The run wrote these files, so the user's input is not at fault.
    }
    one_world = one_world && results[i].summary.world == results.front().summary.world;
  }
  if (robots.empty()) return;
  fmt::print("\n{}\n", eval::to_text(eval::evaluate_team(robots), one_world));
}

}  // namespace covey
