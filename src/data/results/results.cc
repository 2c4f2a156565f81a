#include "results/results.h"

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <array>
#include <charconv>
#include <fstream>
#include <iterator>
#include <nlohmann/json.hpp>

#include "text/numbers.h"
#include "text/robot_name.h"

namespace covey {
namespace {

constexpr const char* kTrajectoryFile = "trajectory.txt";
constexpr const char* kCovarianceFile = "covariance.csv";

std::filesystem::path stage_robot_folder(const OutputFolder& out, const std::string& robot) {
  check_robot_name(robot);
  return out.stage(std::filesystem::path(robot) / kTrajectoryFile).parent_path();
}

std::string pose_line(int64_t t_ns, const Pose& pose) {
  const Eigen::Vector3d& p = pose.translation;
  const Eigen::Quaterniond q = Eigen::Quaterniond(pose.rotation).normalized();
  return fmt::format("{} {:.9f} {:.9f} {:.9f} {:.9f} {:.9f} {:.9f} {:.9f}\n", format_seconds(t_ns), p.x(), p.y(), p.z(),
                     q.x(), q.y(), q.z(), q.w());
}

// The shortest digits that read back as the same double: any rounding could cost positive definiteness.
std::string covariance_line(int64_t t_ns, const PoseCovariance& covariance) {
  std::string row = std::to_string(t_ns);
  for (int i = 0; i < 6 * 6; ++i) fmt::format_to(std::back_inserter(row), ",{}", covariance(i / 6, i % 6));
  return row + '\n';
}

/// Reads back the stamp of a line that was written here, and the `values` after it. False if it has changed since.
template <class Stamp>
bool read_back(const std::string& line, Stamp& stamp, std::span<double> values) {
  const char* end = line.data() + line.size();
  const char* at = std::from_chars(line.data(), end, stamp).ptr;
  for (double& value : values) {
    if (at == end) return false;
    at = std::from_chars(at + 1, end, value).ptr;
  }
  return at == end;
}

/// As a cell of a table.
std::string quoted_cell(std::string_view text) {
  std::string cell = "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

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
  return json;
}

}  // namespace

EstimateWriter::EstimateWriter(const OutputFolder& out, const std::string& robot)
    : EstimateWriter(stage_robot_folder(out, robot)) {}

// The first three have no header, so that line n of each is the same frame for any reader.
EstimateWriter::EstimateWriter(std::filesystem::path folder)
    : folder_(std::move(folder)),
      trajectory_(folder_ / kTrajectoryFile),
      covariance_(folder_ / kCovarianceFile),
      odometry_(folder_ / "odometry.txt"),
      status_(folder_ / "status.csv") {
  status_.write("#timestamp [ns],status,world\n");
}

void EstimateWriter::write(const Estimate& estimate) {
  for (const WorldChange& change : estimate.world_changes) carry_over(change);
  if (stretches_.empty() || stretches_.back().world != estimate.world)
    stretches_.push_back({estimate.world, estimate.t_ns});
  ++stretches_.back().lines;
  trajectory_.write(pose_line(estimate.t_ns, estimate.T_world_imu));
  covariance_.write(covariance_line(estimate.t_ns, estimate.covariance));
  odometry_.write(pose_line(estimate.t_ns, estimate.T_odom_imu));
  for (const std::string& world : estimate.parted_from) {
    status_.write(fmt::format("{},parted,{}\n", estimate.t_ns, quoted_cell(world)));
    last_status_.clear();
  }
  std::string status = fmt::format("{},{}", name_of(estimate.status), quoted_cell(estimate.world));
  if (status != last_status_) status_.write(fmt::format("{},{}\n", estimate.t_ns, status));
  last_status_ = std::move(status);
}

// The lines are read back, so that memory does not grow with the run.
void EstimateWriter::carry_over(const WorldChange& change) {
  const auto applies_to = [&change](const Stretch& stretch) {
    return stretch.world == change.from && stretch.first_ns >= change.first_ns && stretch.first_ns <= change.last_ns;
  };
  if (std::ranges::none_of(stretches_, applies_to)) return;
  flush();
  std::ifstream poses(folder_ / kTrajectoryFile);
  std::ifstream covariances(folder_ / kCovarianceFile);
  const auto draft = [this](const char* name) { return folder_ / fmt::format(".{}.new", name); };
  OutputFile new_poses(draft(kTrajectoryFile));
  OutputFile new_covariances(draft(kCovarianceFile));
  std::string pose_text;
  std::string covariance_text;
  for (Stretch& stretch : stretches_) {
    for (size_t line = 0; line < stretch.lines; ++line) {
      double t_s = 0;
      int64_t t_ns = 0;
      std::array<double, 7> v{};
      PoseCovariance covariance;
      if (!std::getline(poses, pose_text) || !std::getline(covariances, covariance_text) ||
          !read_back(pose_text, t_s, v) || !read_back(covariance_text, t_ns, {covariance.data(), 36})) {
        throw std::runtime_error(fmt::format(
            "{}: the results were changed while they were written. Leave them alone until the end.", folder_.string()));
      }
      if (applies_to(stretch)) {
        Pose pose{Eigen::Quaterniond(v[6], v[3], v[4], v[5]).normalized().toRotationMatrix(), {v[0], v[1], v[2]}};
        change.carry(pose, covariance);
        new_poses.write(pose_line(t_ns, pose));
        new_covariances.write(covariance_line(t_ns, covariance));
      } else {
        new_poses.write(pose_text + '\n');
        new_covariances.write(covariance_text + '\n');
      }
    }
    if (applies_to(stretch)) stretch.world = change.to;
  }
  trajectory_ = std::move(new_poses);
  covariance_ = std::move(new_covariances);
  flush();
  for (const char* name : {kTrajectoryFile, kCovarianceFile}) std::filesystem::rename(draft(name), folder_ / name);
}

void EstimateWriter::flush() {
  for (OutputFile* file : {&trajectory_, &covariance_, &odometry_, &status_}) file->flush();
}

void EstimateWriter::close() {
  for (OutputFile* file : {&trajectory_, &covariance_, &odometry_, &status_}) file->close();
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
    if (robot.summary.maps > 0) entry["localized_s"] = nullptr;
    if (robot.summary.localized_s) entry["localized_s"] = *robot.summary.localized_s;
    entry["frames_skipped"] = robot.frames_skipped;
    entry["samples_dropped"] = robot.summary.samples_dropped;
    entry["messages_rejected"] = robot.summary.messages_rejected;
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
    entry["learned"] = learned_json(robot);
  }
  write_file(out.stage("summary.json"), json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

}  // namespace covey
