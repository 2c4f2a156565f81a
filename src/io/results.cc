#include "io/results.h"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <iterator>
#include <nlohmann/json.hpp>

#include "io/numbers.h"

namespace covey {
namespace {

std::filesystem::path stage_robot_file(const OutputFolder& out, const std::string& robot, std::string_view file) {
  check_robot_name(robot);
  return out.stage(std::filesystem::path(robot) / file);
}

}  // namespace

// Neither file has a header, so that line n of both is the same frame for any reader.
EstimateWriter::EstimateWriter(const OutputFolder& out, const std::string& robot)
    : trajectory_(stage_robot_file(out, robot, "trajectory.txt")),
      covariance_(stage_robot_file(out, robot, "covariance.csv")) {}

void EstimateWriter::write(const Estimate& estimate) {
  const Eigen::Vector3d& p = estimate.T_world_imu.translation;
  const Eigen::Quaterniond q = Eigen::Quaterniond(estimate.T_world_imu.rotation).normalized();
  trajectory_.write(fmt::format("{} {:.9f} {:.9f} {:.9f} {:.9f} {:.9f} {:.9f} {:.9f}\n", format_seconds(estimate.t_ns),
                                p.x(), p.y(), p.z(), q.x(), q.y(), q.z(), q.w()));

  // The shortest digits that read back as the same double: any rounding could cost positive definiteness.
  std::string row = std::to_string(estimate.t_ns);
  for (int i = 0; i < 6 * 6; ++i) fmt::format_to(std::back_inserter(row), ",{}", estimate.covariance(i / 6, i % 6));
  covariance_.write(row + '\n');
}

void EstimateWriter::close() {
  trajectory_.close();
  covariance_.close();
}

void write_summary(const OutputFolder& out, std::string_view mode, std::span<const RobotResult> robots) {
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
    entry["frames_skipped"] = robot.frames_skipped;
    entry["samples_dropped"] = robot.summary.samples_dropped;
    entry["messages_rejected"] = robot.summary.messages_rejected;
  }
  write_file(out.stage("summary.json"), json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

}  // namespace covey
