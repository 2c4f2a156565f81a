#include "report/run_warnings.h"

#include <fmt/format.h>

#include <algorithm>

namespace covey::report {
namespace {

void warn_of_counters(const RobotResult& result, std::vector<std::string>& warnings) {
  const auto count = [&](int64_t number, std::string_view what) {
    if (number > 0) warnings.push_back(fmt::format("{}: {}: {}.", result.name, what, number));
  };
  const RobotSummary& summary = result.summary;
  if (summary.poses == 0) {
    warnings.push_back(fmt::format("{} never started, so it has no trajectory.", result.name));
  } else if (summary.poses * 10 < summary.frames * 9) {
    warnings.push_back(
        fmt::format("{} has a pose for only {} of its {} frames.", result.name, summary.poses, summary.frames));
  }
  count(summary.resets, "times that it lost track and started again");
  count(summary.partings, "merges of worlds that proved false, and were undone");
  if (!summary.left_out.empty()) warnings.push_back(fmt::format("{}: {}", result.name, describe_left_out(summary)));
  if (summary.maps > 0 && !summary.localized_s)
    warnings.push_back(fmt::format("{}: {}", result.name, describe_not_localized(result)));
  for (const std::string& sentence : describe_unused_sensors(summary))
    warnings.push_back(fmt::format("{}: {}", result.name, sentence));
  count(summary.coasting_frames, "frames on the IMU alone, as the camera showed nothing that agreed");
  count(summary.contradicted_frames, "frames at which most tracks disagreed with the estimate");
  count(summary.failed_updates, "updates that broke down numerically, and were left out");
  count(summary.imu_gaps, "gaps in the IMU");
  if (summary.imu_filled_s > 0) warnings.push_back(fmt::format("{}: {}", result.name, describe_filled_imu(summary)));
  for (const SkippedFrames& some : skipped_frames_of(result)) count(some.count, "frames skipped, " + some.cause);
  count(summary.samples_dropped,
        "samples dropped because their stamps did not advance, or frames that waited too long for the IMU");
  count(summary.messages_rejected, "messages rejected as damaged, or from another version of Covey");
  count(summary.messages_dropped, "messages of its own dropped, as they were not taken in time");
}

void warn_of_errors(const RunRobot& given, const RobotDigest& robot, std::vector<std::string>& warnings) {
  const std::string& name = given.result.name;
  if (!robot.fault.empty()) {
    warnings.push_back(
        fmt::format("{} has estimates that cannot be shown. It may have diverged: {}", name, robot.fault));
  } else if (!given.truth.empty() && given.result.summary.poses > 0 && !robot.ate) {
    warnings.push_back(
        fmt::format("{} has ground truth, but not at the times of its poses. Check their clocks.", name));
  }
  if (robot.bad_covariances > 0) {
    warnings.push_back(fmt::format("{}: covariances that are not positive definite: {}.", name, robot.bad_covariances));
  }
  if (!robot.nees) return;
  const std::string figures =
      fmt::format("mean NEES is {:.3g} for position and {:.3g} for orientation, where 3 is ideal", robot.nees->position,
                  robot.nees->orientation);
  if (std::max(robot.nees->position, robot.nees->orientation) > kMostNees) {
    warnings.push_back(
        fmt::format("{} is surer of itself than it should be: {}. Check its calibration, its noise "
                    "figures and the accuracy of the ground truth.",
                    name, figures));
  } else if (std::min(robot.nees->position, robot.nees->orientation) < kLeastNees) {
    warnings.push_back(fmt::format("{} is much more accurate than it claims: {}.", name, figures));
  }
}

void warn_of_team(const Run& run, std::vector<std::string>& warnings) {
  std::map<std::string, std::vector<std::string>> worlds;
  std::vector<std::string> loners;
  for (const RunRobot& robot : run.robots) {
    const std::string& name = robot.result.name;
    if (robot.result.summary.poses == 0) continue;
    worlds[robot.result.summary.world].push_back(name);
    const bool helped_one = std::ranges::any_of(run.robots, [&](const RunRobot& r) { return r.help.contains(name); });
    if (robot.result.summary.common_feature_frames > 0 || helped_one) continue;
    if (!robot.result.has_bare_tracks) {
      loners.push_back(name);
    } else if (run.cooperative && run.robots.size() > 1) {
      warnings.push_back(fmt::format("{} never shared a feature with another robot. {}", name, kBareTracks));
    }
  }
  if (run.cooperative && run.robots.size() > 1 && !loners.empty()) {
    warnings.push_back(
        fmt::format("{} never shared a feature with another robot, and so gained nothing from the team. "
                    "Robots must see the same places, and hear one another.",
                    fmt::join(loners, ", ")));
  }
  if (worlds.size() < 2) return;
  std::vector<std::string> groups;
  groups.reserve(worlds.size());
  for (const auto& [world, names] : worlds) groups.push_back(fmt::format("{} in '{}'", fmt::join(names, ", "), world));
  warnings.push_back(fmt::format("The robots ended in {} different worlds, whose positions cannot be compared: {}.",
                                 worlds.size(), fmt::join(groups, "; ")));
}

}  // namespace

std::vector<std::string> list_troubles(const Run& run) {
  std::vector<std::string> troubles;
  for (const RunRobot& robot : run.robots) {
    const RobotSummary& summary = robot.result.summary;
    if (!summary.trouble.empty()) troubles.push_back(fmt::format("{}: {}", robot.result.name, summary.trouble));
    for (const Incident& incident : summary.incidents)
      troubles.push_back(fmt::format("{}: {}", robot.result.name, incident.sentence));
  }
  return troubles;
}

std::string describe_filled_imu(const RobotSummary& summary) {
  return fmt::format(
      "{:.2f} s of the IMU's samples lie on a straight line, as if a logger had filled a gap, and were not trusted.",
      summary.imu_filled_s);
}

std::vector<std::string> list_warnings(const Run& run, std::span<const RobotDigest> robots) {
  std::vector<std::string> warnings;
  warn_of_team(run, warnings);
  for (size_t i = 0; i < robots.size(); ++i) {
    const RunRobot& given = run.robots[i];
    warn_of_errors(given, robots[i], warnings);
    warn_of_counters(given.result, warnings);
    warnings.insert(warnings.end(), given.warnings.begin(), given.warnings.end());
  }
  return warnings;
}

}  // namespace covey::report
