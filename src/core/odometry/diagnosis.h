#pragma once

#include <map>
#include <string>

#include "covey/estimate.h"
#include "odometry/imu_screen.h"
#include "start/starter.h"

namespace covey {

/// Why a running filter was given up.
enum class Loss : uint8_t { kImuGap, kFrameGap, kContradicted, kUnaided, kVague, kBrokeDown, kCarried };

/// Why the poses of a running filter should not be trusted.
enum class Doubt : uint8_t { kNone, kOftenLost, kContradicted, kNoisy, kTurnedMount, kUnaided, kCarried, kVague };

/// Keeps count of what has gone wrong through all of a robot's starts, and judges it.
class Diagnosis {
 public:
  /// One frame of a running filter.
  struct Frame {
    int64_t t_ns = 0;
    bool is_contradicted = false;
    bool is_unaided = false;    ///< No track has corrected the filter for seconds.
    double noise_ratio = 1;     ///< Of the tracks' learned noise to their stated one.
    double mount_turn_rad = 0;  ///< How far the filter has turned the camera on the IMU from its calibration.
    double carried_m = 0;       ///< How far the surroundings have moved, while they do.
    double time_offset_s = 0;
    bool is_vague = false;  ///< The tracks are too few or too poor, or have too little parallax.
    double slipped_s = 0;   ///< Since the last frame.
  };

  /// Call when the robot has started by itself.
  void add_start(int64_t t_ns) { started_ns_ = t_ns; }
  /// Call before the filter goes on from one frame to the next.
  void add_step(int64_t from_ns, int64_t to_ns);
  void add_frame(const Frame& frame);
  void add_failed_update() { ++failed_updates_; }
  void add_loss(Loss loss);
  void add_bad_reading(const BadReading& reading);
  void add_frozen_frame(int64_t t_ns) { count(Fault::kFrozenCamera, t_ns); }
  /// Takes the change of a quantity that the filter has followed.
  void add_change(Fault fault, double size, int64_t t_ns);

  [[nodiscard]] int64_t resets() const { return resets_; }
  [[nodiscard]] int64_t failed_updates() const { return failed_updates_; }
  [[nodiscard]] int64_t contradicted_frames() const { return contradicted_frames_; }
  [[nodiscard]] Doubt doubt(bool counts_resets = true) const;

  // For RobotSummary. `fault` is given while the robot has no pose.
  [[nodiscard]] Verdict verdict(std::optional<StartFault> fault) const;
  [[nodiscard]] std::string trouble(std::optional<StartFault> fault, bool counts_resets = true) const;
  [[nodiscard]] std::vector<Incident> incidents() const;

 private:
  struct Tally {
    int64_t count = 0;
    int64_t first_ns = 0;
    int64_t last_ns = 0;
    double size = 0;  ///< The largest change or distance, the seconds of blindness or slip, or the gyro's readings.
  };

  Tally& count(Fault fault, int64_t t_ns);
  [[nodiscard]] std::string sentence_of(Fault fault, const Tally& tally) const;

  int64_t resets_ = 0;
  int64_t failed_updates_ = 0;
  int64_t contradicted_frames_ = 0;
  Loss last_loss_ = Loss::kUnaided;
  std::optional<int64_t> started_ns_;
  std::optional<int64_t> gap_blamed_until_ns_;  ///< A loss before then is put down to a gap in the frames.
  std::optional<Frame> last_;
  std::map<Fault, Tally> tallies_;
  std::optional<double> steady_offset_s_;  ///< That of the clocks, before it first changed.
  /// Sums that fade, so that a robot on a long shift is judged by its last minutes.
  double recent_resets_ = 0;
  double recent_frames_ = 0;
  double recent_contradicted_ = 0;
  double recent_vague_ = 0;
  double recent_slip_s_ = 0;  ///< This one fades within seconds.
};

/// A sentence on so many bad readings, of which `gyro_readings` are the gyro's.
[[nodiscard]] std::string describe_bad_readings(Fault fault, int64_t readings, int64_t gyro_readings);

}  // namespace covey
