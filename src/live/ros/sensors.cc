#include "ros/sensors.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "images/ros_image.h"
#include "ros/track_cloud.h"
#include "text/text_file.h"

namespace covey::live {
namespace {

/// As tf2's listener has it, with room for a sample of each of many publishers.
constexpr Qos kStaticTransformsQos{true, 1000, true};

Input open_images(Domain& domain, const std::vector<std::string>& topics) {
  std::vector<Subscription> wanted;
  for (const std::string& topic : topics) {
    wanted.insert(wanted.end(), {subscription_to<msg::Image>(topic), subscription_to<msg::CompressedImage>(topic),
                                 subscription_to<msg::PointCloud2>(topic),
                                 subscription_to<msg::CompressedImage>(topic + kCompressedSuffix),
                                 subscription_to<msg::PointCloud2>(topic + kTracksSuffix)});
  }
  // ROS's tools refuse a topic that has several types, so the name must tell which one to expect.
  const std::string& topic = topics.back();
  const Subscription expected = topic.ends_with(kCompressedSuffix) ? subscription_to<msg::CompressedImage>(topic)
                                : topic.ends_with(kTracksSuffix)   ? subscription_to<msg::PointCloud2>(topic)
                                                                   : subscription_to<msg::Image>(topic);
  return {domain, expected, std::move(wanted), kMaxShots};
}

Input open_camera_info(Domain& domain, const std::string& named, const std::vector<std::string>& image_topics) {
  const auto subscription = [](const std::string& topic) { return subscription_to<msg::CameraInfo>(topic, true); };
  if (!named.empty()) return {domain, subscription(named), {subscription(named)}, 1};
  std::vector<Subscription> wanted;
  for (const std::string& images : image_topics) {
    for (const std::string& topic : camera_info_topics(images)) wanted.push_back(subscription(topic));
  }
  return {domain, subscription(camera_info_topics(image_topics.back())[0]), std::move(wanted), 1};
}

RawView view_of(const msg::Image& image) {
  const RosImageLayout layout{image.height, image.width, image.encoding, image.is_bigendian != 0, image.step};
  return {decode_ros_image(layout, msg::elements(image.data))};
}
RawView view_of(const msg::CompressedImage& image) {
  return {decode_ros_compressed_image(image.format, msg::elements(image.data))};
}
RawView view_of(const msg::PointCloud2& cloud) { return {{}, tracks_of(cloud)}; }

/// From about a thousand of the bytes. Their stride is odd, so that they are of every channel.
float fingerprint_of(std::span<const uint8_t> bytes) {
  uint32_t hash = 0;
  for (size_t i = 0; i < bytes.size(); i += (bytes.size() / 1000) | 1U) hash = 31 * hash + bytes[i];
  return static_cast<float>(hash % 16'777'213);
}

bag::CameraInfoMessage message_of(const msg::CameraInfo& info) {
  const std::span<const double> distortion = msg::elements(info.d);
  return {info.height,
          info.width,
          info.distortion_model,
          {distortion.begin(), distortion.end()},
          std::to_array(info.k),
          std::to_array(info.r),
          std::to_array(info.p),
          {info.binning_x, info.binning_y},
          {info.roi.x_offset, info.roi.y_offset},
          {info.roi.width, info.roi.height}};
}

bag::FrameLink link_of(const msg::TransformStamped& stamped) {
  const auto& [p, q] = stamped.transform;
  return {std::string(frame_of(stamped.header.frame_id)),
          std::string(frame_of(stamped.child_frame_id)),
          {0, {p.x, p.y, p.z}, {q.x, q.y, q.z, q.w}}};
}

}  // namespace

Sensors::Sensors(Domain& domain, const Names& names, size_t cameras)
    : domain_(domain),
      imu_(domain, names),
      aiding_(domain, names),
      transforms_(domain, dds_topic(names.topic("tf_static")), kStaticTransformsQos) {
  for (size_t i = 0; i < cameras; ++i) {
    images_.push_back(open_images(domain, names.input_topics(fmt::format("cam{}", i))));
    cameras_.push_back({images_.back().topic()});
  }
}

void Sensors::read_camera_info(const Names& names) {
  for (size_t i = 0; i < cameras_.size(); ++i) {
    infos_.push_back(
        open_camera_info(domain_, names.topic(fmt::format("info{}", i)), names.input_topics(fmt::format("cam{}", i))));
  }
}

void Sensors::resubscribe() {
  const std::vector<Publication> publications = domain_.publications();
  imu_.follow(publications);
  aiding_.follow(publications);
  for (Input& info : infos_) info.follow(publications);
  for (size_t i = 0; i < images_.size(); ++i) {
    images_[i].follow(publications);
    note(cameras_[i].image_topic, images_[i].topic());
  }
}

void Sensors::note(std::string& known, std::string_view now) {
  if (known == now) return;
  known = now;
  description_has_changed_ = true;
}

template <class T>
std::optional<Shot> Sensors::shot_of(const Sample& sample, size_t camera) {
  const std::shared_ptr<const T> message = sample.as<T>();
  if (!message) return std::nullopt;
  note(cameras_[camera].image_frame, frame_of(message->header.frame_id));
  return Shot{msg::stamp_ns(message->header), [message] { return view_of(*message); },
              fingerprint_of(msg::elements(message->data))};
}

std::optional<Shot> Sensors::take_shot(size_t camera) {
  const Sample sample = images_[camera].take();
  if (auto shot = shot_of<msg::Image>(sample, camera)) return shot;
  if (auto shot = shot_of<msg::CompressedImage>(sample, camera)) return shot;
  return shot_of<msg::PointCloud2>(sample, camera);
}

bool Sensors::update_description() {
  note(imu_frame_, imu_.frame());
  if (std::exchange(imu_is_px4_, imu_.is_px4()) != imu_.is_px4()) description_has_changed_ = true;
  for (int i = 0; i < kStaticTransformsQos.depth; ++i) {
    const std::shared_ptr<const msg::TFMessage> message = transforms_.take();
    if (!message) break;
    for (const msg::TransformStamped& stamped : msg::elements(message->transforms)) frames_.add(link_of(stamped));
    description_has_changed_ = true;
  }
  for (size_t i = 0; i < infos_.size(); ++i) {
    const std::shared_ptr<const msg::CameraInfo> info = infos_[i].take().as<msg::CameraInfo>();
    if (!info || info->k[0] == 0) continue;  // That is how a driver says that its camera is not calibrated.
    cameras_[i].info = message_of(*info);
    cameras_[i].info_topic = infos_[i].topic();
    cameras_[i].info_frame = frame_of(info->header.frame_id);
    description_has_changed_ = true;
  }
  return std::exchange(description_has_changed_, false);
}

std::vector<std::string> Sensors::topics_seen() const {
  std::set<std::string> topics;
  for (const Publication& publication : domain_.publications()) {
    if (const std::optional<std::string> topic = ros_topic(publication.topic)) {
      topics.insert(fmt::format("{} [{}]", *topic, excerpt(ros_type(publication.type))));
    }
  }
  return {topics.begin(), topics.end()};
}

}  // namespace covey::live
