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

}  // namespace

std::optional<ImuSample> ImuTopics::Source::take() {
  const std::shared_ptr<const msg::Imu> imu = input.take().as<msg::Imu>();
  if (!imu) return std::nullopt;
  const auto values = [](const msg::Vector3& v) { return std::array{v.x, v.y, v.z}; };
  bag::ImuMessage message{msg::stamp_ns(imu->header), values(imu->angular_velocity), values(imu->linear_acceleration)};
  bag::zero_absent_sensor(message, imu->angular_velocity_covariance[0] == -1,
                          imu->linear_acceleration_covariance[0] == -1);
  ImuSample sample{message.t_ns, Eigen::Vector3d(message.angular_velocity.data()),
                   Eigen::Vector3d(message.linear_acceleration.data())};
  frame = frame_of(imu->header.frame_id);
  ++received;
  // A reading that is not a number counts for neither sensor.
  has_gyro = has_gyro || sample.gyro.squaredNorm() > 0;
  has_accel = has_accel || sample.accel.squaredNorm() > 0;
  return sample;
}

ImuTopics::ImuTopics(Domain& domain, const Names& names) : domain_(&domain), main_(open(names.input_topics("imu"))) {
  if (!names.topic("accel").empty()) partner_ = open({names.topic("accel")});
}

ImuTopics::Source ImuTopics::open(const std::vector<std::string>& topics) const {
  std::vector<Subscription> wanted;
  wanted.reserve(topics.size());
  for (const std::string& topic : topics) wanted.push_back(subscription_to<msg::Imu>(topic));
  return {Input(*domain_, wanted.back(), wanted, kImuQueued)};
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
