#include "ros/imu_topics.h"

#include <algorithm>
#include <set>
#include <utility>

#include "bags/messages.h"

namespace covey::live {
namespace {

/// Over a minute at 400 Hz, so that no stall of the estimator costs a sample.
constexpr int kImuQueued = 30'000;
constexpr size_t kMostCandidates = 16;
/// So many samples show which sensors a topic has.
constexpr int64_t kTellingSamples = 10;
/// For so many of its own samples, half an IMU waits for the likeliest partner.
constexpr int64_t kPatientSamples = 400;

ImuSample sample_of(const msg::Imu& imu) {
  const auto values = [](const msg::Vector3& v) { return std::array{v.x, v.y, v.z}; };
  bag::ImuMessage message{msg::stamp_ns(imu.header), values(imu.angular_velocity), values(imu.linear_acceleration)};
  bag::zero_absent_sensor(message, imu.angular_velocity_covariance[0] == -1,
                          imu.linear_acceleration_covariance[0] == -1);
  return {message.t_ns, Eigen::Vector3d(message.angular_velocity.data()),
          Eigen::Vector3d(message.linear_acceleration.data())};
}

/// In PX4's own axes, as in a bag.
std::optional<ImuSample> sample_of(const msg::SensorCombined& imu) {
  constexpr int32_t kNoAccelerometer = INT32_MAX;
  constexpr uint64_t kLatestUs = uint64_t{1} << 52U;
  if (imu.accelerometer_timestamp_relative == kNoAccelerometer || imu.timestamp >= kLatestUs) return std::nullopt;
  return ImuSample{static_cast<int64_t>(imu.timestamp) * 1000, Eigen::Vector3f(imu.gyro_rad).cast<double>(),
                   Eigen::Vector3f(imu.accelerometer_m_s2).cast<double>()};
}

}  // namespace

std::optional<ImuSample> ImuTopics::Source::take() {
  std::optional<ImuSample> sample;
  for (int i = 0; i < kImuQueued && !sample; ++i) {
    const Sample message = input.take();
    if (!message) break;
    const std::shared_ptr<const msg::Imu> imu = message.as<msg::Imu>();
    is_px4 = !imu;
    sample = imu ? sample_of(*imu) : sample_of(*message.as<msg::SensorCombined>());
    frame = imu ? frame_of(imu->header.frame_id) : "";
  }
  if (!sample) return std::nullopt;
  ++received;
  // A reading that is not a number counts for neither sensor.
  has_gyro = has_gyro || sample->gyro.squaredNorm() > 0;
  has_accel = has_accel || sample->accel.squaredNorm() > 0;
  return sample;
}

ImuTopics::ImuTopics(Domain& domain, const Names& names) : domain_(&domain), main_(open(names.input_topics("imu"))) {
  if (!names.topic("accel").empty()) partner_ = open({names.topic("accel")});
}

ImuTopics::Source ImuTopics::open(const std::vector<std::string>& topics) const {
  std::vector<Subscription> wanted;
  for (const std::string& topic : topics)
    wanted.insert(wanted.end(), {subscription_to<msg::Imu>(topic), subscription_to<msg::SensorCombined>(topic)});
  // ROS's tools refuse a topic that has several types, so the name must tell which one to expect.
  const std::string& topic = topics.back();
  const Subscription expected = topic.find("/sensor_combined") != std::string::npos
                                    ? subscription_to<msg::SensorCombined>(topic)
                                    : subscription_to<msg::Imu>(topic);
  return {Input(*domain_, expected, std::move(wanted), kImuQueued)};
}

void ImuTopics::follow(std::span<const Publication> publications) {
  main_.input.follow(publications);
  if (partner_) partner_->input.follow(publications);
  candidates_are_current_ = false;
}

void ImuTopics::open_candidates() {
  const std::string own = topic();
  std::set<std::string> known{own};
  for (const Source& candidate : candidates_) known.insert(candidate.input.topic());
  for (const Publication& publication : domain_->publications()) {
    const std::optional<std::string> name = ros_topic(publication.topic);
    if (publication.type == msg::kType<msg::Imu>->m_typename && name && known.insert(*name).second)
      candidates_.push_back(open({*name}));
  }
  const auto likeness = [&own](const Source& other) {
    return std::ranges::mismatch(own, other.input.topic()).in1 - own.begin();
  };
  std::ranges::stable_sort(candidates_, std::greater(), likeness);
  while (candidates_.size() > kMostCandidates) candidates_.pop_back();
  candidates_are_current_ = true;
}

void ImuTopics::choose_partner() {
  if (!candidates_are_current_) open_candidates();
  for (Source& candidate : candidates_) {
    for (int i = 0; i < kImuQueued && candidate.take();) ++i;
  }
  for (Source& candidate : candidates_) {
    if (candidate.received < kTellingSamples) {
      if (main_.received < kPatientSamples) return;
    } else if (candidate.is_half() && candidate.has_gyro != main_.has_gyro) {
      main_half_ = main_.has_gyro ? ImuHalf::kGyro : ImuHalf::kAccel;
      partner_ = std::move(candidate);
      partner_->input.follow(domain_->publications());
      candidates_.clear();
      return;
    }
  }
}

std::optional<ImuReading> ImuTopics::take() {
  while (const std::optional<ImuSample> sample = main_.take()) {
    if (!partner_ && main_.is_half()) choose_partner();
    if (partner_) return ImuReading{*sample, main_half_};
    if (!main_.is_half()) candidates_.clear();
    // A simulated IMU at rest has no rates either, and is of use as it is.
    const bool may_find_partner = main_.is_half() && (main_.has_gyro || !candidates_.empty());
    if (!may_find_partner || main_.received >= kPatientSamples) return ImuReading{*sample};
  }
  const std::optional<ImuSample> sample = partner_ ? partner_->take() : std::nullopt;
  if (!sample) return std::nullopt;
  return ImuReading{*sample, main_half_ == ImuHalf::kGyro ? ImuHalf::kAccel : ImuHalf::kGyro, true};
}

}  // namespace covey::live
