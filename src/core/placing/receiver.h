#pragma once

#include "aiding/due_queue.h"
#include "aiding/receiver_noise.h"
#include "placing/earth_book.h"
#include "placing/incident_count.h"
#include "placing/tied_point.h"

namespace covey {

/// Fuses the fixes of a GNSS receiver, through a tie of the robot's home to the earth. The tie begins once the robot
/// has come far enough for the fixes to tell its yaw. The receiver's bias and delay are in the state.
class Receiver {
 public:
  static constexpr int kBias = 0, kDelay = 3, kSize = 4;
  static constexpr int kVariableCols = Ties::kSize + kSize;

  Receiver(const GnssCalibration& calibration, Filter& filter, RobotState& state)
      : calibration_(calibration), filter_(filter), state_(state), ties_(filter, state) {}

  /// Throws InputError for values that cannot be true.
  void add(const GnssSample& sample);
  /// Whether a fix was fused.
  bool update(const RecentPath& path);
  /// Call when the robot has started anew.
  void forget_path();

  /// These two give nothing while there is no tie. The first lacks its source, its age and its frame.
  [[nodiscard]] std::optional<EarthTie> tie() const;
  [[nodiscard]] std::optional<LevelPose> place(const Estimate& own) const;

  [[nodiscard]] const GnssCalibration& calibration() const { return calibration_; }
  void summarize(RobotSummary& summary) const;

 private:
  struct Fix {
    int64_t t_ns = 0;
    Vector3d position;  ///< In the level frame.
    Vector3d sigmas;    ///< As stated.
    PastPoint antenna;
  };

  /// What the last fix left.
  struct Last {
    Fix fix;
    Vector3d error;        ///< All of it, as the state has it after the update.
    Vector3d bias_sigmas;  ///< Those that the bias was taken to have.
  };

  [[nodiscard]] bool is_tied() const;
  [[nodiscard]] Vector3d least_error_m() const;
  void try_to_tie(double dt_s);
  /// Teaches `noise` how the error has changed from one fix to the next.
  void learn(ReceiverNoise& noise, const Fix& before, const Fix& fix, const Vector3d& change,
             double yaw_variance) const;
  /// Takes the bias on to a fix, and returns the sigmas that it has there.
  Vector3d propagate_bias(const Fix& fix);
  bool fuse(const Fix& fix);
  /// Looks for a false accuracy, and for a tie that has gone astray, which it drops.
  void judge(const ReceiverNoise& noise, const Fix& fix, const Vector3d& error, double dt_s);

  GnssCalibration calibration_;
  Filter& filter_;
  RobotState& state_;
  Ties ties_;
  DueQueue<GnssSample> queue_;
  std::optional<LevelFrame> level_;
  std::vector<Fix> waiting_;
  std::optional<Last> last_;
  ReceiverNoise noise_;
  Vector3d least_sigmas_ = Vector3d::Zero();  ///< As stated, since the tie began.
  /// Fading means: of the square of the errors over the stated sigma, and of how often the bias is out of its bound.
  double excess_ = 0;
  double astray_ = 0;
  SensorUse use_;
  IncidentCount false_accuracy_{Fault::kGnssAccuracy};
};

}  // namespace covey
