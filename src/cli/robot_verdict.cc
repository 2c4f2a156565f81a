#include "cli/robot_verdict.h"

#include <fmt/format.h>

#include <stdexcept>
#include <vector>

#include "report/run_warnings.h"

namespace covey {

std::string trouble_lines(const RobotResult& robot) {
  std::string lines;
  if (robot.summary.imu_filled_s > 0) {
    lines += fmt::format("covey: warning: {}: {}\n", robot.name, report::describe_filled_imu(robot.summary));
  }
  if (robot.summary.partings > 0) {
    lines += fmt::format("covey: warning: {}: merges of worlds that proved false, and were undone: {}.\n", robot.name,
                         robot.summary.partings);
  }
  if (!robot.summary.left_out.empty()) {
    lines += fmt::format("covey: warning: {}: {}\n", robot.name, describe_left_out(robot.summary));
  }
  if (robot.summary.maps > 0 && !robot.summary.localized_s) {
    lines += fmt::format("covey: warning: {}: {}\n", robot.name, describe_not_localized(robot));
  }
  for (const std::string& sentence : describe_unused_sensors(robot.summary))
    lines += fmt::format("covey: warning: {}: {}\n", robot.name, sentence);
  for (const Incident& incident : robot.summary.incidents) {
    lines += fmt::format("covey: warning: {}: {}\n", robot.name, incident.sentence);
  }
  if (!robot.summary.trouble.empty())
    lines += fmt::format("covey: trouble: {}: {}\n", robot.name, robot.summary.trouble);
  return lines;
}

void require_poses(std::span<const RobotResult> robots, std::span<const std::vector<std::string>> warnings) {
  std::vector<std::string> never_started;
  std::vector<std::string> lost;
  std::vector<std::string> complaints;
  for (size_t i = 0; i < robots.size(); ++i) {
    const RobotResult& robot = robots[i];
    if (robot.summary.poses > 0 && robot.summary.status != Status::kStarting) continue;
    std::string cause = robot.summary.trouble;
    if (i < warnings.size() && !warnings[i].empty()) {
      cause += fmt::format("{}See also the warnings: {}", cause.empty() ? "" : " ", fmt::join(warnings[i], " "));
    }
    if (cause.empty()) {
      (robot.summary.poses == 0 ? never_started : lost).push_back(robot.name);
    } else {
      complaints.push_back(fmt::format("{}: {}. {}", robot.name,
                                       robot.summary.poses == 0 ? "never started" : "ended without a pose", cause));
    }
  }
  if (!never_started.empty()) {
    complaints.push_back(
        fmt::format("{}: never started. Check that the IMU covers the span chosen, and the images show corners.",
                    fmt::join(never_started, ", ")));
  }
  if (!lost.empty()) {
    complaints.push_back(
        fmt::format("{}: ended without a pose. Check the sensors' data after the last line of trajectory.txt.",
                    fmt::join(lost, ", ")));
  }
  if (!complaints.empty()) throw std::runtime_error(fmt::format("{}", fmt::join(complaints, " ")));
}

}  // namespace covey
