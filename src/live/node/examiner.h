#pragma once

#include <deque>
#include <filesystem>
#include <future>
#include <string>
#include <vector>

#include "calibration/topic_choice.h"
#include "covey/calibration.h"
#include "covey/measurements.h"

namespace covey::live {

/// Puts live sensors through the checks of a recording. It keeps some seconds of them, examines those on another
/// thread, and goes on so until the robot has turned enough to bear its calibration out.
class Examiner {
 public:
  /// Each text is a whole message, with the remedy.
  struct Findings {
    std::vector<std::string> faults;  ///< With these no estimate can be trusted.
    std::vector<std::string> warnings;
    bool is_conclusive = false;
  };

  /// `calibration_file` is named in the findings.
  Examiner(const Calibration& calibration, std::filesystem::path calibration_file);

  void add_imu(const ImuSample& sample);
  void add_frame(const Frame& frame);

  /// Begins an examination if enough has come, and takes in one that has ended. `topics` are named in the findings.
  void update(const TopicChoice& topics);

  /// For when those to come do not follow on from them.
  void forget_samples();
  /// Examines those to come, even if earlier ones have passed.
  void resume() { is_satisfied_ = false; }

  /// Waits for the examination that is under way, if one is.
  void finish();

  [[nodiscard]] const Findings& findings() const { return findings_; }
  /// The examinations that have ended.
  [[nodiscard]] int64_t rounds() const { return rounds_; }

 private:
  Calibration calibration_;
  std::filesystem::path calibration_file_;
  std::deque<ImuSample> imu_;
  std::vector<Frame> frames_;
  size_t frame_bytes_ = 0;
  bool is_satisfied_ = false;
  int64_t rounds_ = 0;
  Findings findings_;
  std::future<Findings> examination_;
};

}  // namespace covey::live
