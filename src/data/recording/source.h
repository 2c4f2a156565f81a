#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "covey/calibration.h"
#include "covey/measurements.h"
#include "recording/truth.h"

namespace covey {

/// What is known of one robot's recording before it is played.
struct SourceInfo {
  std::string name;
  Calibration calibration;
  std::vector<int64_t> frame_stamps_ns;  ///< Of every frame, increasing, on the camera's clock.
  std::vector<TruthSample> truth;        ///< Increasing, on the IMU's clock; empty when there is none.
  AidingSamples aiding = {};             ///< Only of sensors that the calibration has.
};

/// One robot's sensors as two streams, each in order of time and read once.
///
/// Frames are decoded ahead of their use, so one thread may read frames while another reads the IMU: the two streams
/// share no mutable state. Neither stream is read by two threads at once.
class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  Source(Source&&) = delete;
  Source& operator=(Source&&) = delete;
  virtual ~Source() = default;

  [[nodiscard]] virtual const SourceInfo& info() const = 0;

  /// Nothing after the last sample.
  [[nodiscard]] virtual std::optional<ImuSample> next_imu() = 0;

  /// The frame of the next of `info().frame_stamps_ns`; nothing after the last.
  [[nodiscard]] virtual std::optional<Frame> next_frame() = 0;

  /// Passes over the next frame. Worth overriding where a frame is costly to make.
  virtual void skip_frame() { static_cast<void>(next_frame()); }

  /// Faults of the recording that were worked around, each as a sentence for the user.
  [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }
};

}  // namespace covey
