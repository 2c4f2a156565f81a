#include "results/results.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace covey {
namespace {

nlohmann::ordered_json rows_json(const Eigen::Matrix3d& matrix) {
  nlohmann::ordered_json rows = nlohmann::ordered_json::array();
  for (int row = 0; row < 3; ++row) rows.push_back({matrix(row, 0), matrix(row, 1), matrix(row, 2)});
  return rows;
}

nlohmann::ordered_json learned_json(const RobotResult& robot) {
  const Calibration& calibration = robot.calibration;
  nlohmann::ordered_json json;
  json["time_offset_s"] = calibration.time_offset_s;
  json["readout_s"] = nlohmann::ordered_json::array();
  for (const CameraCalibration& camera : calibration.cameras) json["readout_s"].push_back(camera.readout_s);
  json["gyro_matrix"] = rows_json(calibration.imu_intrinsics.gyro);
  json["accel_matrix"] = rows_json(calibration.imu_intrinsics.accel);
  json["gyro_noise_density"] = calibration.imu.gyro_density;
  json["gyro_random_walk"] = calibration.imu.gyro_walk;
  json["accel_noise_density"] = calibration.imu.accel_density;
  json["accel_random_walk"] = calibration.imu.accel_walk;
  json["pixel_sigma_px"] = robot.summary.pixel_sigma_px;
  if (calibration.wheels && calibration.wheels->T_imu_axle) {
    const Pose& axle = *calibration.wheels->T_imu_axle;
    json["wheels"] = {{"speed_scale", calibration.wheels->speed_scale},
                      {"delay_s", calibration.wheels->delay_s},
                      {"rotation", rows_json(axle.rotation)},
                      {"position", {axle.translation.x(), axle.translation.y(), axle.translation.z()}}};
  }
  if (calibration.gnss && robot.summary.gnss.used > 0) json["gnss_delay_s"] = calibration.gnss->delay_s;
  return json;
}

void add_refinement(const RefineSummary& refined, nlohmann::ordered_json& json) {
  json["refine_cpu_s"] = refined.cpu_s;
  json["refine_error"] = nullptr;
  if (!refined.error.empty()) {
    json["refine_error"] = refined.error;
    return;
  }
  json["refine_live_error_px"] = refined.live_error_px;
  json["refine_error_px"] = refined.error_px;
  json["refine_remarks"] = refined.remarks;
  for (const RefineSummary::Robot& robot : refined.robots) {
    json["robots"][robot.name]["refined_poses"] = robot.poses;
    json["robots"][robot.name]["refined_world"] = robot.world;
  }
}

void write_json(const OutputFolder& out, const nlohmann::ordered_json& json) {
  write_file(out.stage("summary.json"), json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

}  // namespace

std::vector<SkippedFrames> skipped_frames_of(const RobotResult& robot) {
  std::vector<SkippedFrames> all = robot.skipped_live;
  int64_t rest = robot.frames_skipped;
  for (const SkippedFrames& some : all) rest -= some.count;
  all.push_back({rest, "before a start was possible or after the IMU ended"});
  std::erase_if(all, [](const SkippedFrames& some) { return some.count <= 0; });
  return all;
}

std::string describe_not_localized(const RobotResult& robot) {
  if (robot.summary.poses == 0) return "It never joined a map's frame, as it never had a pose.";
  if (robot.has_bare_tracks) return fmt::format("It never joined a map's frame. {}", kBareTracks);
  return "It never joined a map's frame, as it recognized no place of one. Check that the map is of this site, and "
         "that the robot passes where it was made.";
}

void BareTrackWatch::add(const Frame& frame) {
  const auto is_named = [](const TrackPoint& point) { return point.landmark_id != kNoLandmark; };
  for (const View& view : frame.views) {
    has_tracks_ = has_tracks_ || !view.tracks.empty();
    can_recognize_ = can_recognize_ || !view.image.pixels.empty() || std::ranges::any_of(view.tracks, is_named);
  }
}

std::string describe_left_out(const RobotSummary& summary) {
  return fmt::format(
      "It leaves out {}, whose windows keep contradicting the rest. Run `covey check` on a recording of each.",
      fmt::join(summary.left_out, ", "));
}

std::string describe_outdated_peers(const RobotSummary& summary) {
  return fmt::format(
      "It hears {}, but an earlier release of Covey runs there and cannot read its messages. Upgrade it.",
      fmt::join(summary.outdated_peers, ", "));
}

std::vector<std::string> describe_unused_sensors(const RobotSummary& summary) {
  std::vector<std::string> sentences;
  const auto add = [&sentences](const SensorUse& use, std::string_view what, std::string_view why) {
    if (use.samples > 0 && use.used == 0)
      sentences.push_back(fmt::format("It has used none of its {} {}. {}", use.samples, what, why));
  };
  add(summary.gnss, "GNSS fixes", "They count once it has come several times their sigma, which tells its heading.");
  add(summary.ranges, "ranges",
      "They count once its motion leaves one solution, and only if they name a surveyed radio or one of a peer that it "
      "hears.");
  add(summary.positions, "surveyed positions",
      "They count once three of them, at different places, agree with its path.");
  return sentences;
}

void write_summary(const OutputFolder& out, std::string_view mode, std::span<const RobotResult> robots,
                   const RefineSummary* refined) {
  nlohmann::ordered_json json;
  json["format"] = 1;
  json["mode"] = mode;
  for (const RobotResult& robot : robots) {
    nlohmann::ordered_json& entry = json["robots"][robot.name];
    entry["frames"] = robot.summary.frames;
    entry["poses"] = robot.summary.poses;
    entry["duration_s"] = robot.duration_s;
    entry["ms_per_frame"] = robot.ms_per_frame;
    entry["bytes_sent"] = robot.summary.bytes_sent;
    entry["common_feature_frames"] = robot.summary.common_feature_frames;
    entry["resets"] = robot.summary.resets;
    entry["world"] = robot.summary.world;
    if (robot.summary.maps > 0) entry["localized_s"] = nullptr;
    if (robot.summary.localized_s) entry["localized_s"] = *robot.summary.localized_s;
    entry["frames_skipped"] = robot.frames_skipped;
    entry["samples_dropped"] = robot.summary.samples_dropped;
    entry["messages_rejected"] = robot.summary.messages_rejected;
    entry["messages_dropped"] = robot.summary.messages_dropped;
    entry["status"] = name_of(robot.summary.status);
    entry["coasting_frames"] = robot.summary.coasting_frames;
    entry["imu_gaps"] = robot.summary.imu_gaps;
    entry["partings"] = robot.summary.partings;
    entry["left_out"] = robot.summary.left_out;
    entry["outdated_peers"] = robot.summary.outdated_peers;
    entry["imu_filled_s"] = robot.summary.imu_filled_s;
    entry["failed_updates"] = robot.summary.failed_updates;
    entry["contradicted_frames"] = robot.summary.contradicted_frames;
    entry["trouble"] = nullptr;
    if (!robot.summary.trouble.empty()) entry["trouble"] = robot.summary.trouble;
    entry["verdict"] = name_of(robot.summary.verdict);
    entry["incidents"] = nlohmann::ordered_json::array();
    for (const Incident& incident : robot.summary.incidents) {
      entry["incidents"].push_back({{"fault", name_of(incident.fault)},
                                    {"count", incident.count},
                                    {"first_ns", incident.first_ns},
                                    {"last_ns", incident.last_ns},
                                    {"sentence", incident.sentence}});
    }
    for (const auto& [name, use] : {std::pair{"gnss", robot.summary.gnss},
                                    {"ranges", robot.summary.ranges},
                                    {"positions", robot.summary.positions}}) {
      if (use.samples > 0) entry[name] = {{"samples", use.samples}, {"used", use.used}};
    }
    entry["learned"] = learned_json(robot);
  }
  if (refined != nullptr) add_refinement(*refined, json);
  write_json(out, json);
}

void write_summary(const OutputFolder& out, const RefineSummary& refined) {
  nlohmann::ordered_json json;
  json["format"] = 1;
  for (const RefineSummary::Robot& robot : refined.robots)
    json["robots"][robot.name] = {{"poses", 0}, {"world", robot.world}};
  add_refinement(refined, json);
  write_json(out, json);
}

}  // namespace covey
