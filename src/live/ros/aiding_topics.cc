#include "ros/aiding_topics.h"

#include <fmt/core.h>

#include <algorithm>

namespace covey::live {
namespace {

/// A few seconds of the fastest of these sensors.
constexpr int kAidingDepth = 500;

template <class... Types>
std::vector<Subscription> subscriptions_to(const std::string& topic) {
  return {subscription_to<Types>(topic)...};
}

std::array<double, 3> values_of(const msg::Vector3& v) { return {v.x, v.y, v.z}; }

bag::PoseMessage pose_message_of(const msg::Header& header, const msg::Pose& pose) {
  const auto& q = pose.orientation;
  return {msg::stamp_ns(header), values_of(pose.position), {q.x, q.y, q.z, q.w}};
}

std::optional<bag::MotionMessage> motion_in(const Sample& sample) {
  if (const auto m = sample.as<msg::Odometry>()) {
    return bag::MotionMessage{msg::stamp_ns(m->header), pose_message_of(m->header, m->pose.pose),
                              values_of(m->twist.linear), values_of(m->twist.angular)};
  }
  if (const auto m = sample.as<msg::TwistStamped>())
    return bag::MotionMessage{msg::stamp_ns(m->header), {}, values_of(m->linear), values_of(m->angular)};
  if (const auto m = sample.as<msg::TwistWithCovarianceStamped>())
    return bag::MotionMessage{msg::stamp_ns(m->header), {}, values_of(m->twist.linear), values_of(m->twist.angular)};
  return std::nullopt;
}

std::optional<bag::PoseMessage> pose_in(const Sample& sample) {
  if (const auto m = sample.as<msg::PointStamped>())
    return bag::PoseMessage{msg::stamp_ns(m->header), values_of(m->point)};
  if (const auto m = sample.as<msg::PoseStamped>()) return pose_message_of(m->header, m->pose);
  const auto m = sample.as<msg::PoseWithCovarianceStamped>();
  if (!m) return std::nullopt;
  bag::PoseMessage pose = pose_message_of(m->header, m->pose.pose);
  pose.position_variance = std::max({m->pose.covariance[0], m->pose.covariance[7], m->pose.covariance[14]});
  pose.yaw_variance = m->pose.covariance[35];
  return pose;
}

/// As a bag would list a topic whose type ROS 2 spells so.
bag::Topic topic_of_type(std::string type) {
  if (const size_t at = type.find("/msg/"); at != std::string::npos) type.erase(at, 4);
  return {"", std::move(type), bag::Serialization::kCdr};
}

template <class Sample>
Sample* append_if_any(std::optional<Sample> sample, std::vector<Sample>& samples) {
  return sample ? &samples.emplace_back(std::move(*sample)) : nullptr;
}

void append_range(const std::string& key, const bag::RangeMessage& range, AidingSamples& samples) {
  if (RangeSample* added = append_if_any(range_of(range), samples.range)) added->radio = key.back() - '0';
}

}  // namespace

AidingTopics::AidingTopics(Domain& domain, const Names& names)
    : domain_(domain),
      peers_topic_(dds_topic(names.topic("peers"))),
      names_initial_pose_(names.is_assigned("initialpose")) {
  const auto add = [&](const std::string& key, std::vector<Subscription> (*subscriptions)(const std::string&),
                       bag::Role role = bag::Role::kNone) {
    if (names.topic(key).empty()) return;
    Topic& topic = topics_[key] = {subscriptions(names.topic(key)), role};
    if (names.is_assigned(key)) topic.input.emplace(domain, topic.wanted.front(), topic.wanted, kAidingDepth);
  };
  add("wheel", subscriptions_to<msg::Odometry, msg::TwistStamped, msg::TwistWithCovarianceStamped>);
  add("gnss", subscriptions_to<msg::NavSatFix>, bag::Role::kFix);
  for (int i = 0; i < kMostRangeTopics; ++i)
    add(fmt::format("range{}", i), subscriptions_to<msg::Range>, bag::Role::kRange);
  add("position", subscriptions_to<msg::PoseWithCovarianceStamped, msg::PoseStamped, msg::PointStamped>);
  add("initialpose", subscriptions_to<msg::PoseWithCovarianceStamped>);
}

void AidingTopics::follow(std::span<const Publication> publications) {
  for (auto& [key, topic] : topics_) {
    for (const Publication& publication : publications) {
      const Subscription offered{publication.topic, publication.type};
      if (topic.role == bag::Role::kNone || offered.topic != topic.wanted.front().topic ||
          bag::role_of(topic_of_type(ros_type(offered.type))) != topic.role ||
          std::ranges::count(topic.wanted, offered) > 0)
        continue;
      topic.wanted.push_back(offered);
      if (topic.input) topic.input->accept(offered);
    }
    if (!topic.input && choose_subscription(topic.wanted, publications))
      topic.input.emplace(domain_, topic.wanted.front(), topic.wanted, kAidingDepth);
    if (topic.input) topic.input->follow(publications);
  }
  has_neighbours_ = std::ranges::any_of(publications, [this](const Publication& publication) {
    return publication.topic.ends_with("/peers") && publication.topic != peers_topic_;
  });
}

void AidingTopics::read(const std::string& key, const Sample& sample, const Pose& T_base_imu, AidingSamples& samples) {
  if (const std::optional<bag::MotionMessage> motion = motion_in(sample))
    append_if_any(wheels_.read(*motion), samples.wheel);
  if (const auto m = sample.as<msg::NavSatFix>()) {
    const bag::FixMessage fix{msg::stamp_ns(m->header),
                              static_cast<int8_t>(m->status),
                              m->latitude,
                              m->longitude,
                              m->altitude,
                              {m->position_covariance[0], m->position_covariance[4], m->position_covariance[8]},
                              m->position_covariance_type != 0};
    append_if_any(fix_of(fix, fixes_), samples.gnss);
  }
  if (const auto m = sample.as<msg::Range>()) {
    const bag::RangeMessage range{msg::stamp_ns(m->header), std::string(frame_of(m->header.frame_id)), m->range,
                                  m->max_range};
    append_range(key, range, samples);
  }
  std::optional<bag::PoseMessage> pose = pose_in(sample);
  if (pose && key == "position") append_if_any(position_of(*pose, {}), samples.position);
  // One click must not put all robots of a graph on one spot.
  if (!pose || key != "initialpose" || (has_neighbours_ && !names_initial_pose_)) return;
  pose->t_ns = kAtNextEstimate;
  if (!(pose->yaw_variance > 0)) pose->yaw_variance = Heading().sigma_rad * Heading().sigma_rad;
  append_if_any(position_of(*pose, T_base_imu), samples.position);
}

void AidingTopics::read_drivers_own(const std::string& key, bag::Bytes bytes, int64_t imu_ns, AidingSamples& samples) {
  const bag::Topic topic = topic_of_type(topics_.at(key).input->type());
  if (bag::role_of(topic) == bag::Role::kFix) {
    if (const auto fix = bag::decode_fix_message(topic, bytes)) append_if_any(fix_of(*fix, fixes_), samples.gnss);
  } else if (const auto ranges = bag::decode_ranges(topic, imu_ns, bytes)) {
    for (const bag::RangeMessage& range : *ranges) append_range(key, range, samples);
  }
}

AidingSamples AidingTopics::take(const Pose& T_base_imu, int64_t imu_ns) {
  AidingSamples samples;
  for (auto& [key, topic] : topics_) {
    for (int i = 0; topic.input && i < kAidingDepth; ++i) {
      const Sample sample = topic.input->take();
      if (!sample) break;
      if (const auto message = sample.as<msg::Serialized>()) {
        read_drivers_own(key, message->bytes, imu_ns, samples);
      } else {
        read(key, sample, T_base_imu, samples);
      }
    }
  }
  return samples;
}

}  // namespace covey::live
