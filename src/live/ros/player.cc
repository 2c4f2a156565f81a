#include "ros/player.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <thread>

#include "covey/error.h"
#include "ros/aiding_player.h"
#include "ros/ros_names.h"
#include "ros/ros_node.h"
#include "ros/track_cloud.h"

namespace covey::live {
namespace {

using Seconds = std::chrono::duration<double>;
using SteadyTime = std::chrono::time_point<std::chrono::steady_clock, Seconds>;

constexpr int kImuKept = 2000;
constexpr int kFramesKept = 20;
constexpr Seconds kStopCheckPeriod{0.02};

}  // namespace

/// Publishes one camera, on the topic that suits what it turns out to give.
class CameraDriver {
 public:
  CameraDriver(Domain& domain, const PlayerOptions& options, size_t camera)
      : domain_(domain),
        topic_(options.names.camera_topic(camera)),
        frame_(fmt::format("cam{}", camera)),
        qos_{options.reliable, kFramesKept} {}

  void advertise(const View& view) {
    if (!view.image.pixels.empty() && !images_) images_.emplace(domain_, dds_topic(topic_), qos_);
    if (!view.tracks.empty() && !tracks_) tracks_.emplace(domain_, dds_topic(topic_ + kTracksSuffix), qos_);
  }

  void publish(int64_t t_ns, const View& view) {
    const msg::Header header = msg::header_at(t_ns, frame_);
    if (!view.image.pixels.empty()) {
      const auto width = static_cast<uint32_t>(view.image.width);
      msg::Image image{header, static_cast<uint32_t>(view.image.height), width, msg::borrow("mono8"), 0, width, {}};
      msg::lend(image.data, view.image.pixels);
      images_->write(image);
    } else if (tracks_) {
      tracks_->write(cloud_of(header, view.tracks, bytes_));
    }
  }

  [[nodiscard]] Audience audience() const {
    return std::max(images_ ? images_->audience() : Audience::kNone, tracks_ ? tracks_->audience() : Audience::kNone);
  }

  void drain(std::chrono::milliseconds most) {
    if (images_) images_->drain(most);
    if (tracks_) tracks_->drain(most);
  }

 private:
  Domain& domain_;
  std::string topic_;
  std::string frame_;
  Qos qos_;
  std::optional<Writer<msg::Image>> images_;
  std::optional<Writer<msg::PointCloud2>> tracks_;
  std::vector<uint8_t> bytes_;
};

class Player::Impl {
 public:
  Impl(const SourceInfo& info, const PlayerOptions& options)
      : options_(options),
        camera_to_imu_ns_(std::llround(1e9 * info.calibration.time_offset_s)),
        node_(options.ros, options.names.space(), "covey_play"),
        imu_(node_.domain(), dds_topic(options.names.topic("imu")), {options.reliable, kImuKept}),
        aiding_(node_.domain(), options.names, info.aiding, {options.reliable, kImuKept}) {
    for (size_t i = 0; i < info.calibration.cameras.size(); ++i) cameras_.emplace_back(node_.domain(), options, i);
  }

  void publish(std::span<const ImuSample> imu_before, const Frame& frame, std::span<const ImuSample> imu_after,
               const AidingSamples& aiding) {
    aiding_.add(aiding);
    for (size_t i = 0; i < cameras_.size(); ++i) cameras_[i].advertise(frame.views[i]);
    node_.update();
    if (result_.frames == 0) wait_for_readers();
    for (const ImuSample& sample : imu_before) publish(sample);
    if (!wait_until(frame.t_ns + camera_to_imu_ns_)) return;
    for (size_t i = 0; i < cameras_.size(); ++i) cameras_[i].publish(frame.t_ns, frame.views[i]);
    ++result_.frames;
    for (const ImuSample& sample : imu_after) publish(sample);
  }

  PlayerResult finish() {
    constexpr std::chrono::milliseconds kMostDrain{1000};
    imu_.drain(kMostDrain);
    for (CameraDriver& camera : cameras_) camera.drain(kMostDrain);
    return result_;
  }

 private:
  static SteadyTime now() { return std::chrono::steady_clock::now(); }

  [[nodiscard]] Audience least_audience() const {
    Audience least = imu_.audience();
    for (const CameraDriver& camera : cameras_) least = std::min(least, camera.audience());
    return least;
  }

  // A best-effort reader misses what comes before it has found this writer in turn, so it is given time for that.
  void wait_for_readers() {
    constexpr Seconds kSettling{1};
    SteadyTime until = now() + Seconds(options_.wait_s);
    while (!(least_audience() == Audience::kReliable && aiding_.is_heard()) && now() < until &&
           !options_.should_stop()) {
      if (least_audience() != Audience::kNone) until = std::min(until, now() + kSettling);
      std::this_thread::sleep_for(kStopCheckPeriod);
      node_.update();
    }
    if (!options_.on_begin) return;
    options_.on_begin(least_audience() != Audience::kNone,
                      aiding_.is_heard() ? std::vector<std::string>() : aiding_.topics_to_name());
  }

  /// False if stopped first.
  bool wait_until(int64_t t_ns) {
    if (!origin_) origin_ = {t_ns, now()};
    const SteadyTime due = origin_->second + Seconds(1e-9 * static_cast<double>(t_ns - origin_->first) / options_.rate);
    while (now() < due && !options_.should_stop()) std::this_thread::sleep_for(std::min(due - now(), kStopCheckPeriod));
    result_.most_late_s = std::max(result_.most_late_s, (now() - due).count());
    return !options_.should_stop();
  }

  void publish(const ImuSample& sample) {
    if (!wait_until(sample.t_ns)) return;
    msg::Imu imu{};
    imu.header = msg::header_at(sample.t_ns, imu_frame_);
    imu.orientation.w = 1;
    imu.orientation_covariance[0] = -1;  // There is no orientation.
    imu.angular_velocity = {sample.gyro.x(), sample.gyro.y(), sample.gyro.z()};
    imu.linear_acceleration = {sample.accel.x(), sample.accel.y(), sample.accel.z()};
    imu_.write(imu);
    ++result_.imu_samples;
    aiding_.publish_until(sample.t_ns);
  }

  PlayerOptions options_;
  int64_t camera_to_imu_ns_;
  std::string imu_frame_ = "imu0";
  RosNode node_;
  Writer<msg::Imu> imu_;
  AidingPlayer aiding_;
  std::vector<CameraDriver> cameras_;
  std::optional<std::pair<int64_t, SteadyTime>> origin_;  ///< The first stamp, and when it was published.
  PlayerResult result_;
};

Player::Player(const SourceInfo& info, const PlayerOptions& options) {
  if (info.frame_stamps_ns.back() / msg::kNsPerS >= INT32_MAX) {
    throw InputError(
        fmt::format("{}: its stamps pass 2^31 s, which a ROS 2 header cannot hold. Shift them.", info.name));
  }
  impl_ = std::make_unique<Impl>(info, options);
}

Player::~Player() = default;

void Player::publish(std::span<const ImuSample> imu_before, const Frame& frame, std::span<const ImuSample> imu_after,
                     const AidingSamples& aiding) {
  impl_->publish(imu_before, frame, imu_after, aiding);
}

PlayerResult Player::finish() { return impl_->finish(); }

}  // namespace covey::live
