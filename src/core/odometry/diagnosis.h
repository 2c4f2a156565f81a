#pragma once

#include <string>

#include "covey/estimate.h"
#include "start/starter.h"

namespace covey {

/// Why a running filter was given up.
enum class Loss : uint8_t { kImuGap, kContradicted, kUnaided, kVague, kBrokeDown };

/// Keeps count of what has gone wrong through all of a robot's starts, and puts it into words.
class Diagnosis {
 public:
  /// One frame of a running filter.
  struct Frame {
    int64_t t_ns = 0;
    bool is_contradicted = false;
    bool is_unaided = false;    ///< No track has corrected the filter for seconds.
    double noise_ratio = 1;     ///< Of the tracks' learned noise to their stated one.
    double mount_turn_rad = 0;  ///< How far the filter has turned the camera on the IMU from its calibration.
  };

  void add_frame(const Frame& frame);
  void add_failed_update() { ++failed_updates_; }
  void add_loss(Loss loss);

  [[nodiscard]] int64_t resets() const { return resets_; }
  [[nodiscard]] int64_t failed_updates() const { return failed_updates_; }
  [[nodiscard]] int64_t contradicted_frames() const { return contradicted_frames_; }

  /// For RobotSummary::trouble. `fault` is given while the robot has no pose.
  [[nodiscard]] std::string trouble(std::optional<StartFault> fault) const;

 private:
  int64_t resets_ = 0;
  int64_t failed_updates_ = 0;
  int64_t contradicted_frames_ = 0;
  Loss last_loss_ = Loss::kUnaided;
  std::optional<Frame> last_;
  /// Sums that fade, so that a robot on a long shift is judged by its last minutes.
  double recent_resets_ = 0;
  double recent_frames_ = 0;
  double recent_contradicted_ = 0;
};

}  // namespace covey
