#pragma once

#include <array>
#include <deque>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bags/binary_file.h"
#include "bags/messages.h"
#include "images/deep_image.h"
#include "images/video_messages.h"
#include "recording/frame_tree.h"
#include "recording/streams.h"

namespace covey {

/// What a bag holds on one topic.
struct BagTopic {
  struct Image {
    bag::Place place;
    uint32_t part = 0;
  };

  bag::Topic topic;
  bag::Role role = bag::Role::kNone;
  uint64_t number = 0;    ///< In the order of discovery.
  size_t messages = 0;    ///< Counted only where the topic has a role.
  size_t unreadable = 0;  ///< Malformed or not finite; not among `messages`.
  std::vector<int64_t> image_stamps_ns = {};
  std::vector<Image> images = {};
  std::optional<VideoCodec> video_codec = {};  ///< If the images are the frames of a video.
  std::vector<bag::PoseMessage> poses = {};
  std::vector<bag::MotionMessage> motions = {};
  std::vector<bag::FixMessage> fixes = {};
  std::vector<bag::RangeMessage> ranges = {};
  std::string frame = {};  ///< These two are of its first message.
  std::string child_frame = {};
  bool has_gyro = false;  ///< Whether any of an IMU's rates is not zero.
  bool has_accel = false;
  std::optional<bag::CameraInfoMessage> camera_info = {};  ///< The first that is calibrated.

  /// Whether it is an Odometry that moves, and only ever in a plane and forwards.
  [[nodiscard]] bool is_wheel_odometry() const;
};

/// What one pass over all the files of a bag finds: where each image is, and the IMU's samples, which are set aside in
/// a temporary file. So the bag is decompressed only once more, and memory grows only by some bytes an image.
class BagIndex {
 public:
  /// Throws InputError.
  explicit BagIndex(const std::filesystem::path& bag);

  /// By name.
  [[nodiscard]] std::vector<const BagTopic*> topics() const;
  [[nodiscard]] const std::string& description() const { return description_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// Those of /tf_static.
  [[nodiscard]] const FrameTree& frames() const { return frames_; }

  /// The samples of an IMU topic. They outlive the index. All such streams must be read by one thread.
  [[nodiscard]] std::unique_ptr<ImuStream> open_imu(const BagTopic& topic, std::string origin) const;

  /// Throws InputError, with a cause that starts "the image", if it cannot be decoded.
  [[nodiscard]] DeepImage read_image(const BagTopic& topic, size_t index);
  /// Valid until the next image is read.
  [[nodiscard]] bag::ImageMessage read_image_message(const BagTopic& topic, size_t index);

 private:
  class Scan;

  bag::Storage& storage(size_t part);

  std::vector<std::filesystem::path> parts_;
  std::deque<std::pair<size_t, std::unique_ptr<bag::Storage>>> open_parts_;
  std::map<std::pair<std::string, std::string>, BagTopic> topics_;  ///< By name and type.
  FrameTree frames_;
  std::shared_ptr<bag::BinaryFile> imu_samples_;
  std::string description_;
  std::vector<std::string> warnings_;
};

}  // namespace covey
