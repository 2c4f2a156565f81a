#include "node/health.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace covey::live {
namespace {

/// How long discovery may take before silence is a problem.
constexpr double kPatienceS = 3;
constexpr double kSensorSilentS = 2;
constexpr double kClocksApartS = 2;
constexpr size_t kMostTopicsNamed = 20;

bool is_silent(const SensorStatus& sensor, double uptime_s) {
  return sensor.received == 0 || uptime_s - sensor.heard_at_s > kSensorSilentS;
}

/// Those that a sensor may be among come first.
std::string topics_in_words(std::vector<std::string> topics) {
  constexpr std::string_view kNoSensor =
      "check --domain and --ros-interface, and that the drivers do not run with rmw_zenoh, which it cannot hear";
  if (topics.empty()) return fmt::format("no topic at all: {}", kNoSensor);
  const auto may_be_sensor = [](const std::string& topic) {
    const auto has = [&topic](const char* text) { return topic.find(text) != std::string::npos; };
    return has("/SensorCombined]") || (has("[sensor_msgs/") && !has("/landmarks ["));
  };
  const bool has_sensor = std::stable_partition(topics.begin(), topics.end(), may_be_sensor) != topics.begin();
  const size_t more = topics.size() - std::min(topics.size(), kMostTopicsNamed);
  topics.resize(topics.size() - more);
  return listed(topics) + (more > 0 ? fmt::format(" and {} more", more) : "") +
         (has_sensor ? "" : fmt::format(", but no sensor: {}", kNoSensor));
}

void add_sensor_problems(const NodeStatus& now, std::vector<Problem>& problems) {
  const auto check = [&](const std::string& key, const SensorStatus& sensor) {
    if (sensor.received > 0 && now.stalls.recovers_since(now.uptime_s)) return false;
    if (!is_silent(sensor, now.uptime_s)) return true;
    if (sensor.received > 0) {
      problems.push_back(
          {"silent_" + key, Level::kError, fmt::format("{} has gone silent. Check its driver.", sensor.topic)});
    } else if (now.uptime_s > kPatienceS) {
      problems.push_back(
          {"no_" + key, Level::kError,
           fmt::format(
               "nothing has come on {}. Start its driver, or name it with --topic {}=NAME. In {} this node sees {}.",
               sensor.topic, key, now.ros_place, topics_in_words(now.topics_seen))});
    }
    return false;
  };
  const bool has_imu = check("imu", now.imu);
  if (now.imu_partner) check("accel", *now.imu_partner);
  for (size_t i = 0; i < now.cameras.size(); ++i) {
    const SensorStatus& camera = now.cameras[i];
    if (!check(fmt::format("cam{}", i), camera) || !has_imu) continue;
    const double ahead_s =
        1e-9 * static_cast<double>(camera.newest_ns - now.imu.newest_ns) - (camera.heard_at_s - now.imu.heard_at_s);
    if (std::abs(ahead_s) > kClocksApartS) {
      problems.push_back(
          {fmt::format("clock_cam{}", i), Level::kError,
           fmt::format("the stamps of {} are {:.0f} s {} those of {}. Stamp both from one clock.", camera.topic,
                       std::abs(ahead_s), ahead_s > 0 ? "ahead of" : "behind", now.imu.topic)});
    }
  }
}

void add_calibration_problems(const NodeStatus& now, std::vector<Problem>& problems) {
  if (!now.calibration_error.empty() && now.uptime_s > kPatienceS)
    problems.push_back({"no_calibration", Level::kError, now.calibration_error});
  if (!now.faults.empty()) problems.push_back({"fault", Level::kError, fmt::format("{}", fmt::join(now.faults, " "))});
  if (!now.base_error.empty()) problems.push_back({"base_frame", Level::kWarning, now.base_error});
}

void add_team_problems(const NodeStatus& now, std::vector<Problem>& problems) {
  if (!now.link.duplicate_names.empty()) {
    problems.push_back({"duplicate_name", Level::kError,
                        fmt::format("more than one robot is named {}. Give each its own --name; until then, only the "
                                    "one that was heard first counts.",
                                    listed(now.link.duplicate_names))});
  }
  if (!now.robot.left_out.empty()) problems.push_back({"left_out", Level::kWarning, describe_left_out(now.robot)});
  if (!now.robot.outdated_peers.empty()) {
    problems.push_back({"outdated_peer", Level::kWarning, describe_outdated_peers(now.robot)});
  }
  if (!now.team_place.empty() && now.link.peers.empty() && now.uptime_s > kPatienceS &&
      !now.stalls.recovers_since(now.uptime_s)) {
    problems.push_back(
        {"no_peer", Level::kWarning,
         fmt::format(
             "no peer is heard in {}, so this robot works alone. Check --interface, --peer, --team-domain and --key.",
             now.team_place)});
  }
}

void add_autopilot_problems(const AutopilotStatus& now, const AutopilotStatus& earlier,
                            std::vector<Problem>& problems) {
  if (now.errors > earlier.errors) {
    problems.push_back({"autopilot", Level::kError,
                        fmt::format("MAVLink does not reach {}: {}. Check --mavlink, and that the autopilot or its "
                                    "router listens there.",
                                    now.address, now.last_error)});
  }
  // An IMU that is mounted on another of its faces tilts the vehicle by a right angle or two.
  if (now.least_tilt_rad > std::numbers::pi / 4) {
    problems.push_back(
        {"tilted", Level::kWarning,
         fmt::format("the autopilot has always been told that the vehicle is tilted by {:.0f} degrees or "
                     "more. Unless it is, give the IMU's pose on the vehicle with --imu-pose.",
                     *now.least_tilt_rad * 180 / std::numbers::pi)});
  }
}

}  // namespace

std::string listed(const std::vector<std::string>& names) {
  std::string list;
  for (const std::string& name : names) list += (list.empty() ? "" : ", ") + name;
  return list;
}

TopicChoice topics_of(const NodeStatus& status) {
  TopicChoice topics{status.imu.topic, {}, ""};
  for (const SensorStatus& camera : status.cameras) topics.images.push_back(camera.topic);
  return topics;
}

void excuse_restarts(RobotSummary& robot, const NodeStatus& status) {
  if (robot.resets == 0 || robot.resets > status.clock_jumps + status.stall_restarts) return;
  // The gaps that a stall leaves also break the next start off.
  const bool starts_after_stall = robot.status == Status::kStarting && status.stalls.recovers_since(status.uptime_s);
  robot.trouble = starts_after_stall ? "It has not started again since its node was paused or held up."
                                     : robot.trouble_besides_resets;
  if (const auto reset = std::ranges::find(robot.incidents, Fault::kReset, &Incident::fault);
      reset != robot.incidents.end() && status.stall_restarts > 0) {
    reset->count = status.stall_restarts;
    reset->sentence = "It had to start again, because its node was paused or held up, and missed the sensors' samples.";
  } else if (reset != robot.incidents.end()) {
    robot.incidents.erase(reset);
  }
  if (robot.trouble.empty()) robot.verdict = robot.incidents.empty() ? Verdict::kSound : Verdict::kRecovered;
}

std::vector<Problem> problems_of(const NodeStatus& now, const NodeStatus& earlier) {
  std::vector<Problem> problems;
  if (!now.results_error.empty()) problems.push_back({"results", Level::kError, now.results_error});
  if (now.stalls.count() > earlier.stalls.count()) {
    problems.push_back(
        {"paused", Level::kError,
         fmt::format("the node was paused or held up for {:.0f} s. Check what stops its process, or takes "
                     "the computer's cores or memory.",
                     now.stalls.last_s())});
  }
  add_sensor_problems(now, problems);
  add_calibration_problems(now, problems);
  add_team_problems(now, problems);
  add_autopilot_problems(now.autopilot, earlier.autopilot, problems);
  // A robot needs a few seconds of frames for its first pose, and may have to wait longer for motion.
  if (!now.robot.trouble.empty() && (now.robot.poses > 0 || now.duration_s > kPatienceS)) {
    problems.push_back({"trouble", now.robot.poses > 0 ? Level::kError : Level::kWarning, now.robot.trouble});
  }
  for (const Incident& incident : now.robot.incidents) {
    const auto before = std::ranges::find(earlier.robot.incidents, incident.fault, &Incident::fault);
    if (before != earlier.robot.incidents.end() && before->count == incident.count) continue;
    problems.push_back({name_of(incident.fault), Level::kWarning, incident.sentence});
  }
  if (now.awaits_map) {
    // A start takes up to 6 s of frames, and then the robot must recognize the place.
    constexpr double kLocalizingS = 10;
    const bool is_early = now.duration_s < kLocalizingS && !now.has_bare_tracks;
    std::string text = "it is not localized in its map, so it publishes nothing in the map's frame.";
    if (now.has_bare_tracks) {
      text += fmt::format(" {}", kBareTracks);
    } else if (!is_early) {
      text += " Bring it to a place that the map covers, facing as the map's robots did.";
    }
    problems.push_back({"awaits_map", Level::kWarning, text, is_early});
  }
  if (now.robot.imu_filled_s > earlier.robot.imu_filled_s) {
    problems.push_back(
        {"imu_filled", Level::kWarning,
         fmt::format("{:.2f} s of IMU samples lay on a straight line. Stop its driver from filling gaps.",
                     now.robot.imu_filled_s)});
  }
  if (now.robot.status == Status::kCoasting) {
    problems.push_back(
        {"coasting", Level::kWarning, "the pose rests on the IMU alone. Check that the camera sees the scene."});
  }

  const auto if_risen = [&](const char* id, int64_t count, int64_t before, const std::string& what) {
    if (count > before) problems.push_back({id, Level::kWarning, fmt::format("{} {}", count, what)});
  };
  if_risen("refused", now.samples_refused, earlier.samples_refused,
           fmt::format("samples were refused. The last: {}.", now.last_refusal));
  const bool follows_stall = now.stalls.recovers_since(earlier.uptime_s);
  if_risen("behind", now.frames_skipped, earlier.frames_skipped,
           follows_stall
               ? "frames were skipped to keep up, the last of them after that pause."
               : "frames were skipped to keep up. Lower the camera's rate or tracker.features, or free a core.");
  if_risen("unmatched", now.frames_unmatched, earlier.frames_unmatched,
           fmt::format("frames were dropped, as the IMU or the other camera had nothing for their stamps{}",
                       follows_stall ? ", the last of them after that pause." : ". Check the stamps."));
  if_risen("stamps", now.robot.samples_dropped, earlier.robot.samples_dropped,
           "samples were dropped, as their stamps did not advance. Check that each sensor has one publisher.");
  if_risen("clock_jump", now.clock_jumps, earlier.clock_jumps,
           "jumps back of the IMU's clock have restarted the robot. Unless a bag loops, stamp from a steady clock.");
  if_risen("parted", now.robot.partings, earlier.robot.partings,
           "merges of worlds proved false, and were undone. This site has places that look alike.");
  const LinkStatus& link = now.link;
  if_risen("forged", link.forged, earlier.link.forged,
           "packets were forged, or sealed with another key. Give every robot the same --key.");
  if_risen("wrong_version", link.wrong_version, earlier.link.wrong_version,
           "packets were of another version. Run one version of Covey on every robot.");
  if_risen("malformed", link.malformed + link.oversized, earlier.link.malformed + earlier.link.oversized,
           "packets were malformed or oversized. Check what else uses this --team-domain.");
  if_risen("rejected", now.robot.messages_rejected, earlier.robot.messages_rejected,
           "messages were malformed, or of another version. Run one version of Covey on every robot.");
  if_risen("too_large", link.too_large_to_send, earlier.link.too_large_to_send,
           "messages were too large to send. Lower team.shared_landmarks.");
  if_risen("overflowed", link.overflowed, earlier.link.overflowed,
           "messages were dropped from a full queue. Lower team.budget_kb_s.");
  std::stable_sort(problems.begin(), problems.end(),
                   [](const Problem& a, const Problem& b) { return a.level > b.level; });
  return problems;
}

std::vector<SkippedFrames> skipped_frames_of(const NodeStatus& status) {
  std::vector<SkippedFrames> all{
      {status.frames_uncalibrated, "as they came before CameraInfo and /tf_static had completed the calibration"},
      {status.frames_skipped, "as the node had fallen behind by more than --max-lag"},
      {status.frames_unmatched, "as the IMU or the other camera had nothing for their stamps"},
      {status.frames_refused, "as they could not be decoded, or did not fit the calibration"}};
  int64_t rest = status.cameras.at(0).received - status.robot.frames;
  for (const SkippedFrames& some : all) rest -= some.count;
  all.push_back({rest, "as they were still waiting when the node stopped or the clock jumped back"});
  return all;
}

std::vector<std::pair<std::string, double>> figures_of(const NodeStatus& status) {
  const LinkStatus& link = status.link;
  return {{"uptime_s", status.uptime_s},
          {"imu_received", status.imu.received},
          {"frames_received", status.cameras.at(0).received},
          {"frames", status.robot.frames},
          {"frames_skipped", status.frames_skipped},
          {"frames_unmatched", status.frames_unmatched},
          {"samples_refused", status.samples_refused},
          {"samples_dropped", status.robot.samples_dropped},
          {"poses", status.robot.poses},
          {"resets", status.robot.resets},
          {"clock_jumps", status.clock_jumps},
          {"pauses", status.stalls.count()},
          {"checks_made", status.checks_made},
          {"partings", status.robot.partings},
          {"localized", status.robot.localized_s.has_value() && !status.awaits_map},
          {"failed_updates", status.robot.failed_updates},
          {"contradicted_frames", status.robot.contradicted_frames},
          {"imu_filled_s", status.robot.imu_filled_s},
          {"odometry_sent", status.odometry_sent},
          {"mavlink_sent", status.autopilot.sent},
          {"longest_pause_s", status.longest_pause_s},
          {"common_feature_frames", status.robot.common_feature_frames},
          {"bytes_sent", status.robot.bytes_sent},
          {"packets_sent", link.packets_sent},
          {"packet_bytes_sent", link.packet_bytes_sent},
          {"packets_received", link.packets_received},
          {"worst_loss", link.worst_loss},
          {"packets_forged", link.forged},
          {"packets_replayed", link.replayed},
          {"packets_unconfirmed", link.unconfirmed},
          {"packets_oversized", link.oversized},
          {"packets_wrong_version", link.wrong_version},
          {"packets_malformed", link.malformed},
          {"messages_received", link.messages_received},
          {"messages_rejected", status.robot.messages_rejected},
          {"messages_dropped", status.robot.messages_dropped},
          {"messages_incomplete", link.incomplete},
          {"messages_from_namesake", link.from_namesake},
          {"messages_too_large", link.too_large_to_send},
          {"messages_overflowed", link.overflowed}};
}

}  // namespace covey::live
