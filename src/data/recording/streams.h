#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "calibration/expected_size.h"
#include "covey/calibration.h"
#include "covey/measurements.h"
#include "recording/recording_spec.h"
#include "recording/truth.h"

namespace covey {

/// One sensor of a recording, whatever holds it.
class SensorStream {
 public:
  explicit SensorStream(std::string origin) : origin_(std::move(origin)) {}
  SensorStream(const SensorStream&) = delete;
  SensorStream& operator=(const SensorStream&) = delete;
  virtual ~SensorStream() = default;

  /// What messages call it: a file, or a bag and a topic.
  [[nodiscard]] const std::string& origin() const { return origin_; }

  /// Starts again from the beginning.
  virtual void rewind() = 0;

  /// What has been worked around since the beginning, each as a sentence for the user.
  [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }

 private:
  std::string origin_;
};

class ImuStream : public SensorStream {
 public:
  using SensorStream::SensorStream;

  /// In the order in which they are stored; nothing after the last.
  [[nodiscard]] virtual std::optional<ImuSample> next() = 0;
};

/// A frame as its recording has it.
struct StoredFrame {
  int64_t stamp_ns = 0;  ///< Before any repair.
  std::string name;      ///< That of its file, or else its number from 0.
};

class CameraStream : public SensorStream {
 public:
  using SensorStream::SensorStream;

  /// Increasing, and not empty.
  [[nodiscard]] virtual const std::vector<int64_t>& stamps_ns() const = 0;

  /// The view of stamp number `index`, which increases from call to call. Empty if its image is damaged.
  [[nodiscard]] virtual View read(size_t index) = 0;

  /// Keeps the next images that are read, up to so many bytes, until each is read once more after a call with zero.
  virtual void keep_images(size_t /*bytes*/) {}

  /// It may be called while another thread reads.
  [[nodiscard]] virtual StoredFrame stored(size_t index) const { return {stamps_ns()[index], std::to_string(index)}; }

  /// False for tracks.
  [[nodiscard]] virtual bool has_images() const = 0;

  /// Whether each stored frame has the pictures of both cameras.
  [[nodiscard]] virtual bool holds_two_pictures() const { return false; }
};

/// All that a folder or a bag yields.
struct Streams {
  std::string name;  ///< That of the folder or the bag.
  Calibration calibration;
  std::filesystem::path camera_calibration_file;  ///< Of the first camera.
  std::unique_ptr<ImuStream> imu;
  std::vector<std::unique_ptr<CameraStream>> cameras;
  std::vector<TruthSample> truth;
  std::string truth_origin;
  std::vector<std::string> warnings;
  TopicChoice topics;   ///< Of the sensors: those read from a bag, or those that a folder's calibration names.
  bool is_bag = false;  ///< Its `truth` is then that of motion-capture markers, wherever those are on the robot.
  std::optional<Pose> T_imu_marker;  ///< If the user states it.
  AidingSamples aiding = {};
  /// Takes the place of the calibration's noise once the IMU's rate in Hz is known, unless it is empty.
  std::function<ImuNoise(double)> noise_at_rate = {};
};

}  // namespace covey
