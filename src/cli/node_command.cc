#include "cli/node_command.h"

#include <fmt/format.h>

#include <cstdlib>
#include <cstring>
#include <deque>
#include <functional>
#include <iostream>
#include <stdexcept>

#include "calibration/calibration_file.h"
#include "cli/map_saver.h"
#include "cli/node_log.h"
#include "cli/node_results.h"
#include "cli/robot_verdict.h"
#include "node/node.h"
#include "recording/radio_file.h"
#include "text/robot_name.h"

namespace covey {
namespace {

constexpr double kFlushPeriodS = 0.25;
constexpr double kReportPeriodS = 1;
constexpr double kMapPeriodS = 60;
/// A count that has risen stays a problem for this many reports.
constexpr size_t kReportsRemembered = 5;
/// After the signal, frames that have already come are given this long.
constexpr double kWindDownS = 1;

live::GivenCalibration read_node_calibration(const NodeArguments& arguments) {
  live::GivenCalibration given{{}, arguments.cameras, {arguments.mask_files.begin(), arguments.mask_files.end()}};
  for (const std::string& file : arguments.calibration_files) given.files.add(file);
  // Without any camera in the files, all come from CameraInfo.
  if (given.files.camera_count() > 0 && given.files.camera_count() < arguments.cameras) {
    throw InputError(
        fmt::format("--calib: cam{} is not calibrated. Give Kalibr's camchain-imucam.yaml and imu.yaml, or the "
                    "sensor.yaml of each camera and of the IMU, each after a --calib.",
                    given.files.camera_count()));
  }
  return given;
}

live::NodeOptions node_options(const NodeArguments& arguments) {
  check_robot_name(arguments.name);
  if (!(arguments.max_lag_s >= 0 && arguments.max_lag_s <= 10)) throw InputError("--max-lag: give 0 to 10 seconds.");
  live::NodeOptions options{arguments.name, read_node_calibration(arguments), make_settings(arguments.settings),
                            live::Names(arguments.name, arguments.ros.topics, arguments.frames)};
  CalibrationFiles& files = options.calibration.files;
  std::vector<std::string> named(arguments.cameras);
  for (size_t i = 0; i < named.size(); ++i) {
    if (options.names.is_assigned(fmt::format("cam{}", i))) named[i] = options.names.camera_topic(i);
  }
  files.choose_cameras(named);
  options.names.offer_topic("imu", files.imu_topic());
  for (size_t i = 0; i < arguments.cameras; ++i)
    options.names.offer_topic(fmt::format("cam{}", i), files.camera_topic(i));
  options.T_base_imu = live::pose_from_values(arguments.imu_pose);
  if (!arguments.imu_pose.empty() && !options.T_base_imu) {
    throw InputError(
        "--imu-pose: give X,Y,Z in metres, and then ROLL,PITCH,YAW in radians or a unit quaternion as QX,QY,QZ,QW.");
  }
  if (!arguments.antenna.empty()) {
    if (arguments.antenna.size() != 3) throw InputError("--antenna: give X,Y,Z in metres, in the IMU's frame.");
    options.aiding.gnss = {Eigen::Vector3d(arguments.antenna.data())};
  }
  read_radio_files(std::vector<std::filesystem::path>(arguments.radio_files.begin(), arguments.radio_files.end()),
                   options.aiding);
  options.start_pose = arguments.start_pose;
  options.keeps_keyframes = arguments.log;
  options.checks_sensors = !arguments.skip_checks;
  options.ros = {arguments.ros.domain, arguments.ros.interface, arguments.ros.peers};
  options.team.domain = {arguments.team_domain < 0 ? live::kDefaultTeamDomain : arguments.team_domain,
                         arguments.interface, arguments.peers};
  if (!arguments.key_file.empty()) options.team.key = live::read_team_key(arguments.key_file);
  options.team.insecure = arguments.insecure;
  options.max_lag_s = arguments.max_lag_s;
  if (arguments.mavlink) options.autopilot = {*arguments.mavlink, static_cast<uint8_t>(arguments.mavlink_system)};
  return options;
}

RobotResult result_of(const std::string& name, const live::NodeStatus& status, Calibration calibration) {
  RobotResult result{name, status.robot, status.cameras[0].received - status.robot.frames, status.duration_s};
  if (status.robot.frames > 0) result.ms_per_frame = 1e3 * status.cpu_s / static_cast<double>(status.robot.frames);
  result.calibration = std::move(calibration);
  result.skipped_live = live::skipped_frames_of(status);
  result.has_bare_tracks = status.has_bare_tracks;
  return result;
}

/// What the node's loop does every so often, between two steps. It must neither wait for a disk nor take longer as the
/// run goes on, since the odometry pauses meanwhile.
struct PeriodicAction {
  double period_s = 0;
  std::function<void()> act;
  double done_at_s = 0;
};

}  // namespace

void node_command(const NodeArguments& arguments) {
  live::NodeOptions options = node_options(arguments);
  OutputFolder out(arguments.out, arguments.overwrite);
  options.maps = arguments.maps.load(options.settings, arguments.overwrite);
  const bool saves_map = !arguments.maps.to_save.empty();
  MapSaver map_saver(arguments.maps.to_save);
  catch_stop_signals();
  live::Node node(options);
  NodeResults results(out, arguments.name, arguments.calibration_files);
  NodeLog log(arguments.name);

  std::deque<live::NodeStatus> recent{node.status()};
  log.update(recent.front(), {});
  if (arguments.insecure)
    log.say("warning: with --insecure, anyone on the network can read and forge the team's messages.");
  if (const char* rmw = std::getenv("RMW_IMPLEMENTATION"); rmw != nullptr && std::strstr(rmw, "zenoh") != nullptr) {
    log.say(
        "warning: RMW_IMPLEMENTATION names rmw_zenoh, and this node hears only DDS. Start the drivers with "
        "RMW_IMPLEMENTATION=rmw_fastrtps_cpp.");
  }
  if (arguments.mavlink) log.say(fmt::format("sends MAVLink to {}.", *arguments.mavlink));

  const auto report = [&] {
    live::NodeStatus status = node.status();
    status.results_error = results.error();
    if (status.results_error.empty()) status.results_error = map_saver.error();
    const std::vector<live::Problem> problems = live::problems_of(status, recent.front());
    node.publish_reports(status, problems);
    results.write_diagnostics(status, problems);
    log.update(status, problems);
    recent.push_back(std::move(status));
    if (recent.size() > kReportsRemembered) recent.pop_front();
  };
  const auto log_keyframes = [&](bool flush) {
    std::vector<Keyframe> keyframes = node.take_keyframes(flush);
    if (!keyframes.empty()) results.write_keyframes(std::move(keyframes), node.given_calibration(), options.settings);
  };
  const auto step = [&] {
    const bool busy = node.step();
    for (live::FrameResult& frame : node.take_results()) {
      results.write(std::move(frame.estimate));
      if (frame.peers) results.write_peers(std::move(*frame.peers));
    }
    log_keyframes(false);
    return busy;
  };
  std::vector<PeriodicAction> actions{{kFlushPeriodS, [&] { results.flush(); }}, {kReportPeriodS, report}};
  if (saves_map) actions.push_back({kMapPeriodS, [&] { map_saver.begin_saving(node.map_later()); }});
  while (!stop_was_asked()) {
    step();
    for (PeriodicAction& action : actions) {
      if (node.uptime_s() - action.done_at_s < action.period_s) continue;
      action.act();
      action.done_at_s = node.uptime_s();
    }
  }
  for (const double until_s = node.uptime_s() + kWindDownS; step() && node.uptime_s() < until_s;) continue;
  log_keyframes(true);
  node.finish_checks();
  report();

  const live::NodeStatus& last = recent.back();
  const RobotResult result = result_of(arguments.name, last, node.calibration());
  // The map and the results may be on different disks, so each is tried whatever becomes of the other.
  const Map map = node.map_later()();
  std::future<std::string> saved;
  if (saves_map && last.robot.poses > 0)
    saved = std::async(std::launch::async, [&] { return map_saver.finish(map, last.has_bare_tracks); });
  results.finish(result, live::topics_of(last), options.settings, !last.team_place.empty(), map);
  log.drain();
  if (saved.valid()) fmt::print("{}\n", saved.get());
  fmt::print("{}: {} poses from {} frames ({} skipped), {} of them helped by peers. Results are in {}.\n",
             arguments.name, last.robot.poses, last.cameras[0].received, last.frames_skipped,
             last.robot.common_feature_frames, arguments.out);
  std::cerr << trouble_lines(result);
  std::vector<std::string> causes = last.faults;
  if (!last.calibration_error.empty()) causes.push_back(last.calibration_error);
  if (last.robot.poses == 0) {
    if (causes.empty()) causes.emplace_back("Check its topics and calibration.");
    throw std::runtime_error(fmt::format("{}: never started, with {} IMU samples and {} frames heard. {}",
                                         arguments.name, last.imu.received, last.cameras[0].received,
                                         fmt::join(causes, " ")));
  }
  require_poses(std::span(&result, 1), std::span(&causes, 1));
}

}  // namespace covey
