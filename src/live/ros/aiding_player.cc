#include "ros/aiding_player.h"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "covey/estimate.h"
#include "geodesy/geodetic.h"
#include "ros/aiding_topics.h"
#include "ros/ros_names.h"

namespace covey::live {
namespace {

/// Some rotation of the IMU in the site that has this heading.
Eigen::Quaterniond rotation_with(const Heading& heading) {
  return Eigen::AngleAxisd(heading.yaw_rad, Eigen::Vector3d::UnitZ()) *
         Eigen::Quaterniond::FromTwoVectors(heading.axis, Eigen::Vector3d::UnitX());
}

}  // namespace

AidingPlayer::AidingPlayer(Domain& domain, const Names& names, const AidingSamples& recorded, const Qos& qos) {
  const auto topic_of = [&](const std::string& key, const std::string& folder) {
    if (!names.topic(key).empty()) return dds_topic(names.topic(key));
    topics_to_name_.push_back(fmt::format("{}={}", key, folder));
    return dds_topic(fmt::format("{}/{}", names.space(), folder));
  };
  if (!recorded.wheel.empty()) wheels_.emplace(domain, topic_of("wheel", "wheel0"), qos);
  if (!recorded.gnss.empty()) fixes_.emplace(domain, topic_of("gnss", "gnss0"), qos);
  for (int radio = 0; radio < kMostRangeTopics; ++radio) {
    const std::string key = fmt::format("range{}", radio);
    if (std::ranges::count(recorded.range, radio, &RangeSample::radio) > 0)
      radios_.try_emplace(radio, domain, topic_of(key, key), qos);
  }
  if (!recorded.position.empty()) positions_.emplace(domain, topic_of("position", "position0"), qos);
}

bool AidingPlayer::is_heard() const {
  const auto is_read = [](const auto& writer) { return !writer || writer->has_readers(); };
  return is_read(wheels_) && is_read(fixes_) && is_read(positions_) &&
         std::ranges::all_of(radios_, [](const auto& radio) { return radio.second.has_readers(); });
}

void AidingPlayer::add(const AidingSamples& samples) {
  const auto add_all = [this](const auto& all) {
    for (const auto& sample : all) {
      // A start pose is no sensor's: a node takes it as an argument.
      if (sample.t_ns != kAtNextEstimate) waiting_.emplace(sample.t_ns, sample);
    }
  };
  add_all(samples.wheel);
  add_all(samples.gnss);
  add_all(samples.range);
  add_all(samples.position);
}

void AidingPlayer::publish_until(int64_t t_ns) {
  for (; !waiting_.empty() && waiting_.begin()->first <= t_ns; waiting_.erase(waiting_.begin()))
    std::visit([this](const auto& sample) { publish(sample); }, waiting_.begin()->second);
}

void AidingPlayer::publish(const WheelSample& sample) {
  const std::string frame = "wheel0";
  wheels_->write({msg::header_at(sample.t_ns, frame), {sample.speed, 0, 0}, {0, 0, sample.yaw_rate.value_or(NAN)}});
}

void AidingPlayer::publish(const GnssSample& sample) {
  constexpr uint8_t kKnownDiagonal = 2;
  const std::string frame = "gnss0";
  const Geodetic at = geodetic_of(sample.position_ecef);
  msg::NavSatFix fix{
      msg::header_at(sample.t_ns, frame), 0, 0, at.latitude_deg, at.longitude_deg, at.height_m, {}, kKnownDiagonal};
  Eigen::Matrix3d::Map(fix.position_covariance).diagonal() =
      Eigen::Vector3d(sample.sigma_horizontal_m, sample.sigma_horizontal_m, sample.sigma_vertical_m).cwiseAbs2();
  fixes_->write(fix);
}

void AidingPlayer::publish(const RangeSample& sample) {
  const auto radio = radios_.find(sample.radio);
  if (radio == radios_.end()) return;
  msg::Range range{};
  range.header = msg::header_at(sample.t_ns, sample.peer);
  range.range = static_cast<float>(sample.range_m);
  radio->second.write(range);
}

void AidingPlayer::publish(const PositionSample& sample) {
  const std::string frame(kSiteWorld);
  const Eigen::Quaterniond q = sample.heading ? rotation_with(*sample.heading) : Eigen::Quaterniond::Identity();
  const Eigen::Vector3d& p = sample.position;
  msg::PoseWithCovarianceStamped pose{msg::header_at(sample.t_ns, frame),
                                      {{{p.x(), p.y(), p.z()}, {q.x(), q.y(), q.z(), q.w()}}, {}}};
  Eigen::Map<Eigen::Matrix<double, 6, 6>> covariance(pose.pose.covariance);
  covariance.diagonal().head<3>().setConstant(sample.sigma_m * sample.sigma_m);
  if (sample.heading) covariance(5, 5) = sample.heading->sigma_rad * sample.heading->sigma_rad;
  positions_->write(pose);
}

}  // namespace covey::live
