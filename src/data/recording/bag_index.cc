#include "recording/bag_index.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "bags/bag_parts.h"
#include "covey/error.h"
#include "images/ros_image.h"
#include "recording/ros_aiding.h"
#include "text/text_file.h"

namespace covey {
namespace {

struct StoredSample {
  uint64_t topic = 0;
  bag::ImuMessage message;
};

class StoredImu : public ImuStream {
 public:
  StoredImu(std::string origin, std::shared_ptr<bag::BinaryFile> file, uint64_t topic)
      : ImuStream(std::move(origin)), file_(std::move(file)), topic_(topic) {}

  std::optional<ImuSample> next() override {
    while (true) {
      if (block_.left() == 0) {
        const bag::Bytes read = file_->read(offset_, 1024 * sizeof(StoredSample));
        bytes_.assign(read.begin(), read.end());
        block_ = bag::Cursor(bytes_);
      }
      const auto [topic, message] = block_.number<StoredSample>();
      if (!block_.ok()) return std::nullopt;
      offset_ += sizeof(StoredSample);
      if (topic != topic_) continue;
      return ImuSample{message.t_ns, Eigen::Vector3d(message.angular_velocity.data()),
                       Eigen::Vector3d(message.linear_acceleration.data())};
    }
  }

  void rewind() override {
    offset_ = 0;
    block_ = bag::Cursor({});
  }

 private:
  std::shared_ptr<bag::BinaryFile> file_;
  std::vector<uint8_t> bytes_;
  uint64_t topic_;
  uint64_t offset_ = 0;
  bag::Cursor block_{{}};
};

bool all_finite(std::span<const double> values) {
  return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
}

}  // namespace

bool BagTopic::is_wheel_odometry() const {
  const auto moves = [](const bag::MotionMessage& message) { return message.pose && message.linear[0] != 0; };
  return std::ranges::any_of(motions, moves) && std::ranges::all_of(motions, is_planar);
}

class BagIndex::Scan : public bag::Listener {
 public:
  explicit Scan(BagIndex& index) : index_(&index) {}

  bool on_topic(const bag::Topic& topic) override {
    const BagTopic entry{topic, bag::role_of(topic), index_->topics_.size()};
    const BagTopic& known = index_->topics_.try_emplace({topic.name, topic.type}, entry).first->second;
    return known.role != bag::Role::kNone && known.topic.serialization == topic.serialization;
  }

  void on_message(const bag::Topic& topic, const bag::Place& place, int64_t received_ns, bag::Bytes bytes) override {
    BagTopic& entry = index_->topics_.at({topic.name, topic.type});
    entry.topic.definition = topic.definition;  // Each file has its own.
    if (entry.messages == 0) entry.frame = bag::decode_frame(topic, bytes);
    ++(keep(entry, place, received_ns, bytes) ? entry.messages : entry.unreadable);
  }

  uint32_t part = 0;
  bag::TemporaryFile imu_samples;

 private:
  bool keep(BagTopic& entry, const bag::Place& place, int64_t received_ns, bag::Bytes bytes) {
    if (entry.role == bag::Role::kImu) {
      const auto imu = bag::decode_imu_message(entry.topic, bytes);
      if (!imu || !all_finite(imu->angular_velocity) || !all_finite(imu->linear_acceleration)) return false;
      entry.has_gyro = entry.has_gyro || imu->angular_velocity != std::array<double, 3>{};
      entry.has_accel = entry.has_accel || imu->linear_acceleration != std::array<double, 3>{};
      imu_samples.write(std::bit_cast<std::array<uint8_t, sizeof(StoredSample)>>(StoredSample{entry.number, *imu}));
    } else if (entry.role == bag::Role::kImage) {
      const auto image = bag::decode_image_message(entry.topic, bytes);
      if (!image) return false;
      if (entry.images.empty()) entry.video_codec = video_codec_of(image->encoding);
      entry.image_stamps_ns.push_back(image->t_ns);
      entry.images.push_back({place, part});
    } else if (entry.role == bag::Role::kCameraInfo) {
      if (entry.camera_info) return true;
      const auto info = bag::decode_camera_info(entry.topic, bytes);
      if (!info) return false;
      if (info->K[0] != 0) entry.camera_info = info;
    } else if (entry.role == bag::Role::kStaticTransforms) {
      const auto links = bag::decode_transforms(entry.topic, bytes);
      if (!links) return false;
      for (const bag::FrameLink& link : *links) index_->frames_.add(link);
    } else if (entry.role == bag::Role::kFix) {
      return append(bag::decode_fix_message(entry.topic, bytes), entry.fixes);
    } else if (entry.role == bag::Role::kRange) {
      const auto ranges = bag::decode_ranges(entry.topic, received_ns, bytes);
      if (!ranges) return false;
      entry.ranges.insert(entry.ranges.end(), ranges->begin(), ranges->end());
    } else {
      const bool moves = append(bag::decode_motion_message(entry.topic, bytes, &entry.child_frame), entry.motions);
      if (entry.role == bag::Role::kTwist) return moves;
      const auto pose = bag::decode_pose_message(entry.topic, bytes);
      return pose && (entry.role == bag::Role::kPoint || is_rigid(*pose)) && append(pose, entry.poses);
    }
    return true;
  }

  template <class Message>
  static bool append(std::optional<Message> message, std::vector<Message>& messages) {
    if (message) messages.push_back(std::move(*message));
    return message.has_value();
  }

  BagIndex* index_;
};

BagIndex::BagIndex(const std::filesystem::path& bag) : parts_(bag_parts(bag)) {
  Scan scan(*this);
  for (; scan.part < parts_.size(); ++scan.part) {
    const std::string name = parts_[scan.part].string();
    bag::Damage damage;
    try {
      bag::Storage& file = storage(scan.part);
      description_ = fmt::format("{} bag of {}", file.kind(), counted(parts_.size(), "file"));
      damage = file.scan(scan);
    } catch (const InputError& error) {
      // A recorder that is killed may leave its newest file without a beginning.
      if (scan.part == 0 || scan.part + 1 < parts_.size()) throw;
      warnings_.push_back(fmt::format("{} The files before it are used.", error.what()));
    }
    if (damage.cut_off) warnings_.push_back(fmt::format("{}: is cut off. The messages before the cut are used.", name));
    if (damage.bad_chunks > 0) {
      warnings_.push_back(fmt::format("{}: {} passed over as corrupt or of an unknown compression.", name,
                                      counted(damage.bad_chunks, "chunk")));
    }
  }
  imu_samples_ = scan.imu_samples.hand_over(
      [](const auto& file) { return std::make_shared<bag::BinaryFile>(file, file.string()); });
}

std::vector<const BagTopic*> BagIndex::topics() const {
  std::vector<const BagTopic*> all;
  all.reserve(topics_.size());
  for (const auto& [key, topic] : topics_) all.push_back(&topic);
  return all;
}

std::unique_ptr<ImuStream> BagIndex::open_imu(const BagTopic& topic, std::string origin) const {
  return std::make_unique<StoredImu>(std::move(origin), imu_samples_, topic.number);
}

bag::ImageMessage BagIndex::read_image_message(const BagTopic& topic, size_t index) {
  const BagTopic::Image& entry = topic.images[index];
  const auto message = bag::decode_image_message(topic.topic, storage(entry.part).read(entry.place));
  if (!message) throw InputError("the image is no longer where it was. Do not change a bag while it is read.");
  return *message;
}

DeepImage BagIndex::read_image(const BagTopic& topic, size_t index) {
  const bag::ImageMessage message = read_image_message(topic, index);
  if (message.compressed) return decode_ros_compressed_image(message.encoding, message.data);
  return decode_ros_image({message.height, message.width, message.encoding, message.is_bigendian, message.step},
                          message.data);
}

/// Two stay open, as two cameras do not pass from one file to the next together.
bag::Storage& BagIndex::storage(size_t part) {
  for (const auto& [number, file] : open_parts_) {
    if (number == part) return *file;
  }
  if (open_parts_.size() == 2) open_parts_.pop_front();
  return *open_parts_.emplace_back(part, bag::open_storage(parts_[part])).second;
}

}  // namespace covey
