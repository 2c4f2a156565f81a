#include "cli/node_command.h"

#include <fmt/core.h>

#include <deque>
#include <iostream>
#include <map>
#include <stdexcept>

#include "calibration/calibration_file.h"
#include "cli/node_results.h"
#include "cli/robot_verdict.h"
#include "node/node.h"
#include "text/robot_name.h"

namespace covey {
namespace {

constexpr double kFlushPeriodS = 0.25;
constexpr double kReportPeriodS = 1;
/// A count that has risen stays a problem for this many reports.
constexpr size_t kReportsRemembered = 5;
/// After the signal, frames that have already come are given this long.
constexpr double kWindDownS = 1;

Calibration read_node_calibration(const NodeArguments& arguments, const live::Names& names) {
  CalibrationFiles files;
  for (const std::string& file : arguments.calibration_files) files.add(file);
  if (files.camera_count() < arguments.cameras) {
    throw InputError(
        fmt::format("--calib: cam{} is not calibrated. Give Kalibr's camchain-imucam.yaml and imu.yaml, or the "
                    "sensor.yaml of each camera and of the IMU, each after a --calib.",
                    files.camera_count()));
  }
  if (!arguments.mask_files.empty()) files.set_masks({arguments.mask_files.begin(), arguments.mask_files.end()});
  files.set_image_topics({names.camera_topic(0), names.camera_topic(1)});
  std::vector<std::string> warnings;
  Calibration calibration = files.calibration(arguments.cameras, &warnings);
  for (const std::string& warning : warnings) std::cerr << "covey: warning: " << warning << '\n';
  return calibration;
}

live::NodeOptions node_options(const NodeArguments& arguments) {
  check_robot_name(arguments.name);
  if (!(arguments.max_lag_s >= 0 && arguments.max_lag_s <= 10)) throw InputError("--max-lag: give 0 to 10 seconds.");
  const live::Names names(arguments.name, arguments.ros.topics, arguments.frames);
  live::NodeOptions options{arguments.name, read_node_calibration(arguments, names), make_settings(arguments.settings),
                            names};
  options.ros = {arguments.ros.domain, arguments.ros.interface, arguments.ros.peers};
  options.team.domain = {arguments.team_domain < 0 ? live::kDefaultTeamDomain : arguments.team_domain,
                         arguments.interface, arguments.peers};
  if (!arguments.key_file.empty()) options.team.key = live::read_team_key(arguments.key_file);
  options.team.insecure = arguments.insecure;
  options.max_lag_s = arguments.max_lag_s;
  return options;
}

RobotResult result_of(const std::string& name, const live::NodeStatus& status, Calibration calibration) {
  RobotResult result{name, status.robot, status.cameras[0].received - status.robot.frames, status.duration_s};
  if (status.robot.frames > 0) result.ms_per_frame = 1e3 * status.cpu_s / static_cast<double>(status.robot.frames);
  result.calibration = std::move(calibration);
  return result;
}

TopicChoice topics_of(const live::NodeStatus& status) {
  TopicChoice topics{status.imu.topic, {}, ""};
  for (const live::SensorStatus& camera : status.cameras) topics.images.push_back(camera.topic);
  return topics;
}

/// Tells the user what has changed.
class NodeLog {
 public:
  explicit NodeLog(std::string name) : name_(std::move(name)) {}

  /// Whether the line could be written does not matter: a robot flies on without its terminal.
  void say(const std::string& line) const { std::cerr << fmt::format("covey: {}: {}\n", name_, line); }

  void update(const live::NodeStatus& status, const std::vector<live::Problem>& problems) {
    const RobotSummary& robot = status.robot;
    const std::string state =
        robot.status == Status::kStarting ? "finding its first pose" : "in the world " + robot.world;
    if (robot.frames > 0 && state != std::exchange(state_, state)) say(state);
    if (status.link.peers != peers_ && !status.link.peers.empty()) say("hears " + live::listed(status.link.peers));
    peers_ = status.link.peers;

    std::map<std::string, Said> lasting;
    for (const live::Problem& problem : problems) {
      const auto said = said_.find(problem.id);
      if (said != said_.end() &&
          (said->second.text == problem.text || status.uptime_s - said->second.at_s < kRepeatAfterS)) {
        lasting.insert(*said);
      } else {
        say((problem.level == live::Level::kError ? "error: " : "warning: ") + problem.text);
        lasting[problem.id] = {problem.text, status.uptime_s};
      }
    }
    said_ = std::move(lasting);
  }

 private:
  /// A problem that lasts is told again only if its text has changed, and no sooner than this.
  static constexpr double kRepeatAfterS = 15;

  struct Said {
    std::string text;
    double at_s = 0;
  };

  std::string name_;
  std::string state_;
  std::vector<std::string> peers_;
  std::map<std::string, Said> said_;
};

}  // namespace

void node_command(const NodeArguments& arguments) {
  const live::NodeOptions options = node_options(arguments);
  OutputFolder out(arguments.out, arguments.overwrite);
  catch_stop_signals();
  live::Node node(options);
  NodeResults results(out, arguments.name, arguments.calibration_files);
  NodeLog log(arguments.name);

  std::deque<live::NodeStatus> recent{node.status()};
  const live::NodeStatus& first = recent.front();
  log.say(fmt::format("listens to {} and {} in {}. Ctrl-C finishes the results.", first.imu.topic,
                      first.cameras[0].topic, first.ros_place));
  if (arguments.insecure)
    log.say("warning: with --insecure, anyone on the network can read and forge the team's messages.");

  const auto report = [&] {
    live::NodeStatus status = node.status();
    status.results_error = results.error();
    const std::vector<live::Problem> problems = live::problems_of(status, recent.front());
    node.publish_reports(status, problems);
    results.write_diagnostics(status, problems);
    log.update(status, problems);
    recent.push_back(std::move(status));
    if (recent.size() > kReportsRemembered) recent.pop_front();
  };
  const auto step = [&] {
    const bool busy = node.step();
    for (const Estimate& estimate : node.take_estimates()) results.write(estimate);
    return busy;
  };
  for (double flushed_at_s = 0; !stop_was_asked();) {
    step();
    if (node.uptime_s() - flushed_at_s >= kFlushPeriodS) {
      results.flush();
      flushed_at_s = node.uptime_s();
    }
    if (node.uptime_s() - recent.back().uptime_s >= kReportPeriodS) report();
  }
  for (const double until_s = node.uptime_s() + kWindDownS; step() && node.uptime_s() < until_s;) continue;
  report();

  const live::NodeStatus& last = recent.back();
  const RobotResult result = result_of(arguments.name, last, node.calibration());
  results.finish(result, topics_of(last), options.settings, !last.team_place.empty());
  fmt::print("{}: {} poses from {} frames ({} skipped), {} of them helped by peers. Results are in {}.\n",
             arguments.name, last.robot.poses, last.cameras[0].received, last.frames_skipped,
             last.robot.common_feature_frames, arguments.out);
  std::cerr << trouble_lines(result);
  if (last.robot.poses == 0) {
    throw std::runtime_error(
        fmt::format("{}: never started, with {} IMU samples and {} frames heard. Check its topics and calibration.",
                    arguments.name, last.imu.received, last.cameras[0].received));
  }
  require_poses(std::span(&result, 1));
}

}  // namespace covey
