#include "ros/sensors.h"

#include <fmt/core.h>

#include <set>

#include "images/ros_image.h"
#include "ros/ros_names.h"
#include "ros/track_cloud.h"
#include "text/text_file.h"

namespace covey::live {
namespace {

/// Over a minute at 400 Hz, so that no stall of the estimator costs a sample.
constexpr int kImuQueued = 30'000;

template <class T>
Subscription subscription_to(const std::string& topic) {
  return {dds_topic(topic), msg::kType<T>->m_typename};
}

View view_of(const msg::Image& image) {
  const RosImageLayout layout{image.height, image.width, image.encoding, image.is_bigendian != 0, image.step};
  return {decode_ros_image(layout, msg::elements(image.data)), {}};
}
View view_of(const msg::CompressedImage& image) {
  return {decode_ros_compressed_image(image.format, msg::elements(image.data)), {}};
}
View view_of(const msg::PointCloud2& cloud) { return {{}, tracks_of(cloud)}; }

template <class T>
std::optional<Shot> shot_from(Reader<T>* reader) {
  const std::shared_ptr<const T> sample = reader != nullptr ? reader->take() : nullptr;
  if (!sample) return std::nullopt;
  return Shot{msg::stamp_ns(sample->header), [sample] { return view_of(*sample); }};
}

}  // namespace

std::optional<Subscription> choose_subscription(std::span<const Subscription> wanted,
                                                std::span<const Publication> publications) {
  for (const Subscription& candidate : wanted) {
    std::optional<bool> reliable;
    for (const Publication& publication : publications) {
      if (publication.topic != candidate.topic || publication.type != candidate.type) continue;
      reliable = reliable.value_or(true) && publication.reliable;
    }
    if (reliable) return Subscription{candidate.topic, candidate.type, *reliable};
  }
  return std::nullopt;
}

Sensors::Sensors(Domain& domain, const Names& names, size_t cameras)
    : domain_(domain), imu_{{subscription_to<msg::Imu>(names.topic("imu"))}}, cameras_(cameras) {
  for (size_t i = 0; i < cameras; ++i) {
    const std::string& topic = names.camera_topic(i);
    cameras_[i].wanted = {subscription_to<msg::Image>(topic), subscription_to<msg::CompressedImage>(topic),
                          subscription_to<msg::PointCloud2>(topic),
                          subscription_to<msg::CompressedImage>(topic + kCompressedSuffix),
                          subscription_to<msg::PointCloud2>(topic + kTracksSuffix)};
  }
}

void Sensors::follow(Input& input, std::span<const Publication> publications) {
  const std::optional<Subscription> choice = choose_subscription(input.wanted, publications);
  if (!choice || choice == input.chosen) return;
  input.chosen = choice;
  const auto open_if = [&]<class T>(std::type_identity<T>, int depth) {
    if (choice->type != msg::kType<T>->m_typename) return;
    input.reader.emplace<Reader<T>>(domain_, choice->topic, Qos{choice->reliable, depth});
  };
  open_if(std::type_identity<msg::Imu>(), kImuQueued);
  open_if(std::type_identity<msg::Image>(), kMaxShots);
  open_if(std::type_identity<msg::CompressedImage>(), kMaxShots);
  open_if(std::type_identity<msg::PointCloud2>(), kMaxShots);
}

void Sensors::resubscribe() {
  if (!domain_.update_publications()) return;
  const std::vector<Publication> publications = domain_.publications();
  follow(imu_, publications);
  for (Input& camera : cameras_) follow(camera, publications);
}

std::optional<ImuSample> Sensors::take_imu() {
  auto* reader = std::get_if<Reader<msg::Imu>>(&imu_.reader);
  const std::shared_ptr<const msg::Imu> imu = reader != nullptr ? reader->take() : nullptr;
  if (!imu) return std::nullopt;
  const auto vector = [](const msg::Vector3& v) { return Eigen::Vector3d(v.x, v.y, v.z); };
  return ImuSample{msg::stamp_ns(imu->header), vector(imu->angular_velocity), vector(imu->linear_acceleration)};
}

std::optional<Shot> Sensors::take_shot(size_t camera) {
  auto& reader = cameras_[camera].reader;
  if (auto shot = shot_from(std::get_if<Reader<msg::Image>>(&reader))) return shot;
  if (auto shot = shot_from(std::get_if<Reader<msg::CompressedImage>>(&reader))) return shot;
  return shot_from(std::get_if<Reader<msg::PointCloud2>>(&reader));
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
