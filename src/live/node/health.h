#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "calibration/topic_choice.h"
#include "covey/estimate.h"
#include "link/link_status.h"
#include "node/stalls.h"
#include "results/results.h"

namespace covey::live {

struct SensorStatus {
  std::string topic;
  int64_t received = 0;
  int64_t newest_ns = 0;  ///< The stamp of the last to come, on the IMU's clock.
  double heard_at_s = 0;  ///< In the node's uptime.
};

struct AutopilotStatus {
  std::string address;
  int64_t sent = 0;  ///< Of ODOMETRY.
  int64_t errors = 0;
  std::string last_error = {};
  std::optional<double> least_tilt_rad = {};  ///< Of the vehicle, in all that was sent.
};

/// What a node has done and heard so far.
struct NodeStatus {
  double uptime_s = 0;
  RobotSummary robot;
  bool awaits_map = false;       ///< It was given a map, and is not in the frame of one now.
  bool has_bare_tracks = false;  ///< As RobotResult's.
  double cpu_s = 0;              ///< Of the estimator.
  double duration_s = 0;         ///< From the first frame to the last, by their stamps.
  SensorStatus imu;
  std::optional<SensorStatus> imu_partner;  ///< The other half of an IMU whose sensors have topics of their own.
  std::vector<SensorStatus> cameras;
  std::string calibration_error;      ///< What the robot lacks, until CameraInfo and /tf_static have brought it.
  std::string base_error;             ///< Why the base frame does not fit /tf_static.
  std::vector<std::string> faults;    ///< What the checks have found, as whole messages.
  std::vector<std::string> warnings;  ///< The same for what only costs accuracy, or has been worked around.
  int64_t checks_made = 0;
  int64_t clock_jumps = 0;  ///< Back, each of which has restarted the robot.
  Stalls stalls;
  int64_t stall_restarts = 0;  ///< Those of the robot's resets that a stall has caused.
  int64_t frames_skipped = 0;
  int64_t frames_unmatched = 0;
  int64_t frames_refused = 0;
  int64_t frames_uncalibrated = 0;  ///< Those that came while there was no robot.
  int64_t samples_refused = 0;      ///< Not finite, not decodable, or not of the calibrated size.
  std::string last_refusal;
  int64_t odometry_sent = 0;
  double longest_pause_s = 0;  ///< Between two of those, by the node's clock.
  std::vector<std::string> topics_seen;
  std::string ros_place;   ///< Domain and interface, in words.
  std::string team_place;  ///< The same; empty if the robot works alone.
  LinkStatus link;
  AutopilotStatus autopilot;
  std::string results_error;  ///< Why the results are no longer written.
};

[[nodiscard]] TopicChoice topics_of(const NodeStatus& status);

/// A robot takes a jump of the clock, or what its node has missed in a stall, for a gap in its sensors, and would send
/// the user to look for that.
void excuse_restarts(RobotSummary& robot, const NodeStatus& status);

/// As diagnostic_msgs numbers them.
enum class Level : uint8_t { kOk = 0, kWarning = 1, kError = 2 };

struct Problem {
  std::string id;  ///< The same while the problem lasts.
  Level level = Level::kWarning;
  std::string text;          ///< With the remedy.
  bool is_expected = false;  ///< Every start passes through it, so the log gives no warning.
};

/// What is wrong now, worst first. What is only counted is a problem if the count has risen since `earlier`.
[[nodiscard]] std::vector<Problem> problems_of(const NodeStatus& now, const NodeStatus& earlier);

/// The first camera's frames that the robot has not been given, by cause.
[[nodiscard]] std::vector<SkippedFrames> skipped_frames_of(const NodeStatus& status);

/// Every count and measure, by name.
[[nodiscard]] std::vector<std::pair<std::string, double>> figures_of(const NodeStatus& status);

/// Separated by commas.
[[nodiscard]] std::string listed(const std::vector<std::string>& names);

}  // namespace covey::live
