#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "covey/robot.h"
#include "link/team_link.h"
#include "node/backlog.h"
#include "node/health.h"
#include "node/imu_gate.h"
#include "node/outputs.h"
#include "ros/sensors.h"

namespace covey::live {

struct NodeOptions {
  std::string name;
  Calibration calibration;
  Settings settings;
  Names names;
  DomainOptions ros = {};
  TeamLinkOptions team = {};
  double max_lag_s = 0.5;  ///< How far the frames may fall behind before some are skipped.
};

/// A Robot, fed from ROS 2 topics and joined to its team. Sensors and outputs are in one DDS domain and the team is in
/// another, so each has its own interface. It writes no file, and prints nothing.
class Node {
 public:
  /// Throws InputError for options that cannot work.
  explicit Node(const NodeOptions& options);

  /// Takes all IMU samples and team messages that have come, and then one frame, so that a backlog of frames does not
  /// hold up the odometry. Waits a little if there is no frame. False if there was none.
  bool step();

  /// One for each frame since the last call.
  [[nodiscard]] std::vector<Estimate> take_estimates();

  [[nodiscard]] NodeStatus status() const;

  /// The given one, with all that the robot has learned since.
  [[nodiscard]] Calibration calibration() const { return robot_.calibration(); }

  /// Publishes the path and the diagnostics. Call about once a second.
  void publish_reports(const NodeStatus& status, std::span<const Problem> problems);

  [[nodiscard]] double uptime_s() const;

 private:
  void take_imu(const ImuSample& sample);
  void take_frame(const std::vector<Shot>& shots);
  void collect();
  void refuse(const std::string& topic, const InputError& error);

  std::chrono::steady_clock::time_point begun_ = std::chrono::steady_clock::now();
  Robot robot_;
  int64_t camera_to_imu_ns_;
  double gyro_density_;
  std::optional<TeamLink> link_;
  Domain ros_;
  Sensors sensors_;
  Outputs outputs_;
  ImuGate imu_gate_;
  Backlog backlog_;
  Trail trail_;
  Turn turn_;
  std::optional<int64_t> imu_reached_ns_;
  std::optional<int64_t> first_frame_ns_;
  double odometry_sent_at_s_ = 0;
  std::vector<Estimate> estimates_;
  NodeStatus status_;
};

}  // namespace covey::live
