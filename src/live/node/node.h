#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <future>
#include <optional>
#include <string>
#include <vector>

#include "covey/robot.h"
#include "link/team_link.h"
#include "node/autopilot.h"
#include "node/dead_reckoner.h"
#include "node/examiner.h"
#include "node/frame_feed.h"
#include "node/health.h"
#include "node/herald.h"
#include "node/imu_feed.h"
#include "node/live_calibration.h"
#include "node/outputs.h"
#include "node/stand_in.h"
#include "ros/ros_node.h"
#include "ros/sensors.h"

namespace covey::live {

struct NodeOptions {
  std::string name;
  GivenCalibration calibration;
  Settings settings;
  Names names;
  DomainOptions ros = {};
  TeamLinkOptions team = {};
  double max_lag_s = 0.5;               ///< How far the frames may fall behind before some are skipped.
  std::optional<Pose> T_base_imu = {};  ///< From /tf_static unless given.
  bool checks_sensors = true;
  std::vector<Map> maps = {};
  bool keeps_keyframes = false;
  Calibration aiding = {};  ///< Only its receiver and its radios count. It has one of each unless more is given.
  std::vector<double> start_pose = {};
  std::optional<AutopilotOptions> autopilot = {};
};

/// What a robot knew at one frame.
struct FrameResult {
  Estimate estimate;
  /// Nothing if the robot had gone on to the next frame before it could be asked.
  std::optional<std::vector<Peer>> peers = {};
};

/// A Robot, fed from ROS 2 topics and joined to its team. Sensors and outputs are in one DDS domain and the team is in
/// another, so each has its own interface. It writes no file, and prints nothing.
///
/// If the files leave part of the calibration to CameraInfo and /tf_static, the robot is made when those have come.
class Node {
 public:
  /// Throws InputError for options that cannot work.
  explicit Node(const NodeOptions& options);

  /// Takes all IMU samples and team messages that have come, and then one frame, so that a backlog of frames does not
  /// hold up the odometry. Waits a little if there is no frame. False if there was none.
  bool step();

  /// One for each frame since the last call. Their clock is the IMU's, but carries on where that jumps back.
  [[nodiscard]] std::vector<FrameResult> take_results();

  /// As Robot::take_keyframes. There are none while there is no robot.
  [[nodiscard]] std::vector<Keyframe> take_keyframes(bool flush) {
    return robot_ ? robot_->take_keyframes(flush) : std::vector<Keyframe>();
  }
  /// That which the robot was made with.
  [[nodiscard]] const Calibration& given_calibration() const { return given_calibration_; }

  /// Waits for the result of a check that is under way.
  void finish_checks() {
    if (examiner_) examiner_->finish();
    status_.stalls.excuse();
  }

  [[nodiscard]] NodeStatus status() const;

  /// With all that the robot has learned. It has no cameras while there is no robot.
  [[nodiscard]] Calibration calibration() const { return robot_ ? robot_->calibration() : Calibration(); }

  /// Builds, on any thread, what the robot knows of its site now. That is empty while there is no robot.
  [[nodiscard]] std::function<Map()> map_later() const;

  /// Publishes the path, the diagnostics and now and then the landmarks. Call about once a second.
  void publish_reports(const NodeStatus& status, std::span<const Problem> problems);

  [[nodiscard]] double uptime_s() const;

 private:
  void begin(const LiveCalibration& given);
  /// Whether the node is recovering from a stall.
  bool follow_stalls();
  void count_resets(int64_t resets);
  void name_topics();
  void follow_description();
  /// False if more samples may be waiting.
  bool read_imu();
  void read_cameras();
  void read_aiding();
  void hear(SensorStatus& sensor, int64_t t_ns) const;
  void take_imu(const ImuSample& sample);
  /// Makes a call that may be long. Meanwhile another thread keeps the odometry going, with bridge().
  void work(const std::function<void()>& call);
  void bridge();
  void publish_state(const Estimate& estimate);
  void feed_autopilot(const Estimate& estimate);
  void follow_clock();
  void take_frame(const std::vector<Shot>& shots);
  void collect();
  void set_awaits_map(bool awaits_map);
  void refuse(const std::string& topic, const InputError& error);
  void publish_landmarks(const std::string& world);
  void add_findings(NodeStatus& status) const;

  std::chrono::steady_clock::time_point begun_ = std::chrono::steady_clock::now();
  NodeOptions options_;
  std::optional<Autopilot> autopilot_;
  std::optional<TeamLink> link_;
  RosNode ros_;
  Sensors sensors_;
  Outputs outputs_;
  ImuFeed imu_feed_;
  std::deque<ImuReading> early_readings_;  ///< Those that bridge() has taken, which `imu_feed_` has yet to get.
  std::optional<ImuFeed> early_feed_;      ///< What it will be after them.

  // These need the calibration.
  Calibration given_calibration_;
  std::optional<Robot> robot_;
  std::optional<FrameFeed> frame_feed_;
  std::optional<Examiner> examiner_;
  std::optional<DeadReckoner> reckoner_;
  int64_t camera_to_imu_ns_ = 0;
  double gyro_density_ = 0;

  BareTrackWatch tracks_;
  Trail trail_;
  Herald herald_{options_.name};
  Turn turn_;
  int64_t clock_shift_ns_ = 0;
  // These stamps are on the robot's clock.
  std::optional<int64_t> imu_reached_ns_;
  std::optional<int64_t> first_frame_ns_;
  std::optional<int64_t> restart_ns_;  ///< Of the last jump back, until the robot has a pose after it.
  std::optional<int64_t> imu_gap_ns_;  ///< The same for any long gap, which no pose can be carried across.
  int64_t stall_end_ns_ = 0;
  int64_t losses_examined_ = 0;
  int64_t resets_ = 0;
  int64_t published_ns_ = INT64_MIN;
  bool is_doubtful_ = false;  ///< At the last estimate.
  bool has_faults_ = false;   ///< By the checks.
  double odometry_sent_at_s_ = 0;
  std::vector<FrameResult> results_;
  NodeStatus status_;
  std::future<std::vector<Eigen::Vector3d>> landmarks_;  ///< They are gathered on another thread.
  std::string landmarks_world_;
  double landmarks_due_s_ = 0;
  StandIn stand_in_;
};

}  // namespace covey::live
