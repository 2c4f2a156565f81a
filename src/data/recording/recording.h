#pragma once

#include <memory>

#include "recording/ordered_imu.h"
#include "recording/recording_spec.h"
#include "recording/source.h"
#include "recording/streams.h"

namespace covey {

/// Two cameras that are triggered together may still be stamped apart: by up to a quarter of a frame, and 10 ms.
[[nodiscard]] int64_t stereo_tolerance_ns(int64_t period_ns);

/// One robot's stored sensors. The same data give the same samples and frames, whether a folder or a bag holds them.
///
/// A view is empty where its image is corrupt, and where the second camera has no image at the first one's stamp.
class Recording : public Source {
 public:
  /// Throws InputError if the streams have no time in common.
  explicit Recording(Streams streams);

  [[nodiscard]] const SourceInfo& info() const override { return info_; }
  [[nodiscard]] std::optional<ImuSample> next_imu() override { return imu_.next(); }
  [[nodiscard]] std::optional<Frame> next_frame() override { return next_frame(cameras_.size()); }
  void skip_frame() override { ++next_frame_; }
  /// Corrupt images are among these only once they have been read.
  [[nodiscard]] std::vector<std::string> warnings() const override;

  /// With the views of only the first `cameras`.
  [[nodiscard]] std::optional<Frame> next_frame(size_t cameras);
  /// Starts both streams again.
  void rewind();
  /// As CameraStream::keep_images, for the first camera.
  void keep_images(size_t bytes) { cameras_[0]->keep_images(bytes); }
  /// For when the clocks prove to differ, which explains it.
  void withdraw_early_end() { frames_after_imu_ = 0; }
  void add_warning(std::string warning) { warnings_.push_back(std::move(warning)); }
  /// Drops the samples of `wheel`, `range` or `position`. A start pose stays.
  void leave_out(std::string_view sensor);
  void set_imu_noise(const ImuNoise& noise) { info_.calibration.imu = noise; }

  [[nodiscard]] bool is_bag() const { return is_bag_; }
  /// The file or the topic of its ground truth; empty if it has none.
  [[nodiscard]] const std::string& truth_origin() const { return truth_origin_; }
  /// How a bag's ground truth was moved from its markers to the IMU.
  [[nodiscard]] const std::string& truth_remark() const { return truth_remark_; }
  [[nodiscard]] const OrderedImu& imu() const { return imu_; }
  [[nodiscard]] const CameraStream& camera(size_t index) const { return *cameras_[index]; }
  [[nodiscard]] const std::filesystem::path& camera_calibration_file() const { return camera_calibration_file_; }
  /// Of the IMU and the cameras; empty where unknown.
  [[nodiscard]] const TopicChoice& topics() const { return topics_; }
  /// How many frames the warnings report as later than the IMU's last sample.
  [[nodiscard]] size_t frames_after_imu() const { return frames_after_imu_; }

 private:
  void move_truth_to_imu(const std::optional<Pose>& T_imu_marker, const std::string& origin);
  void compare_spans();
  void count_unpaired(const CameraStream& other);

  SourceInfo info_;
  OrderedImu imu_;
  std::vector<std::unique_ptr<CameraStream>> cameras_;
  std::filesystem::path camera_calibration_file_;
  TopicChoice topics_;
  std::vector<std::string> warnings_;
  bool is_bag_;
  std::string truth_origin_;
  std::string truth_remark_;
  int64_t stereo_tolerance_ns_;
  size_t frames_after_imu_ = 0;
  size_t next_frame_ = 0;
};

/// Checks a recording's tables, topics and calibration, and streams it. Throws InputError, also later for an image of
/// another size. Appends to `found` as it goes, so that this also tells how far it came.
[[nodiscard]] std::unique_ptr<Recording> open_recording(const RecordingSpec& spec, Inventory* found = nullptr);

}  // namespace covey
