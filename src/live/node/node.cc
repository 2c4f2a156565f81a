#include "node/node.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <utility>

#include "geometry/rotation.h"

namespace covey::live {
namespace {

constexpr std::chrono::milliseconds kIdleWait{50};
/// Bounds a step, should samples come faster than they can be taken.
constexpr int kMostImuInAStep = 2000;

/// Adds the CPU time of this thread, while it lives, to a total.
class CpuMeter {
 public:
  explicit CpuMeter(double& total_s) : total_s_(total_s) { total_s_ -= now_s(); }
  CpuMeter(const CpuMeter&) = delete;
  CpuMeter& operator=(const CpuMeter&) = delete;
  ~CpuMeter() { total_s_ += now_s(); }

 private:
  static double now_s() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
  }

  double& total_s_;
};

std::string place_of(const char* kind, const DomainOptions& domain) {
  return fmt::format("{} domain {} on {}", kind, domain.id, domain.interface.empty() ? "loopback" : domain.interface);
}

std::optional<TeamLink> open_link(const NodeOptions& options) {
  if (options.settings.get("team.common_vio") == 0 && options.settings.get("team.common_slam") == 0)
    return std::nullopt;
  return std::optional<TeamLink>(std::in_place, options.name, options.team);
}

}  // namespace

Node::Node(const NodeOptions& options)
    : robot_(options.name, options.calibration, options.settings),
      camera_to_imu_ns_(std::llround(1e9 * options.calibration.time_offset_s)),
      gyro_density_(options.calibration.imu.gyro_density),
      link_(open_link(options)),
      ros_(options.ros, kMaxRosSampleBytes),
      sensors_(ros_, options.names, options.calibration.cameras.size()),
      outputs_(ros_, options.name, options.names),
      backlog_(options.calibration.cameras.size(), std::llround(1e9 * options.max_lag_s)) {
  robot_.start();
  status_.imu.topic = options.names.topic("imu");
  for (size_t i = 0; i < options.calibration.cameras.size(); ++i)
    status_.cameras.push_back({options.names.camera_topic(i)});
  status_.ros_place = place_of("ROS", options.ros);
  if (link_) status_.team_place = place_of("team", options.team.domain);
}

double Node::uptime_s() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - begun_).count();
}

bool Node::step() {
  const auto note = [this](SensorStatus& sensor, int64_t t_ns) {
    ++sensor.received;
    sensor.newest_ns = t_ns;
    sensor.heard_at_s = uptime_s();
  };
  int imu_taken = 0;
  for (std::optional<ImuSample> sample; imu_taken < kMostImuInAStep && (sample = sensors_.take_imu()); ++imu_taken) {
    note(status_.imu, sample->t_ns);
    for (const ImuSample& passed : imu_gate_.pass(*sample)) take_imu(passed);
  }
  for (size_t camera = 0; camera < status_.cameras.size(); ++camera) {
    for (size_t i = 0; i < kMaxShots; ++i) {
      std::optional<Shot> shot = sensors_.take_shot(camera);
      if (!shot) break;
      note(status_.cameras[camera], shot->t_ns + camera_to_imu_ns_);
      backlog_.add(camera, std::move(*shot));
    }
  }
  sensors_.resubscribe();
  if (link_) {
    for (const Message& message : link_->take()) {
      const CpuMeter meter(status_.cpu_s);
      robot_.receive(message);
    }
  }

  const auto shots = backlog_.next(imu_reached_ns_ ? *imu_reached_ns_ - camera_to_imu_ns_ : INT64_MIN);
  if (shots) take_frame(*shots);
  collect();
  if (!shots && imu_taken < kMostImuInAStep) ros_.wait(kIdleWait);
  return shots.has_value();
}

void Node::take_imu(const ImuSample& sample) {
  std::optional<Estimate> before;
  std::optional<Estimate> after;
  try {
    const CpuMeter meter(status_.cpu_s);
    before = robot_.latest();
    robot_.add_imu(sample);
    after = robot_.latest();
  } catch (const InputError& error) {
    return refuse(status_.imu.topic, error);
  }
  if (imu_reached_ns_ && sample.t_ns <= *imu_reached_ns_) return;
  imu_reached_ns_ = sample.t_ns;
  const size_t estimates_before = estimates_.size();
  collect();
  if (!before || !after || after->t_ns <= before->t_ns) return;

  // Unless the sample has let a frame through, the two poses differ by the gyro alone, less its bias.
  if (estimates_.size() == estimates_before) {
    const double dt_s = 1e-9 * static_cast<double>(after->t_ns - before->t_ns);
    turn_ = {log_so3(before->T_world_imu.rotation.transpose() * after->T_world_imu.rotation) / dt_s,
             gyro_density_ * gyro_density_ / dt_s};
  }
  outputs_.publish_state(*after, turn_);
  const double now_s = uptime_s();
  if (status_.odometry_sent++ > 0)
    status_.longest_pause_s = std::max(status_.longest_pause_s, now_s - odometry_sent_at_s_);
  odometry_sent_at_s_ = now_s;
}

void Node::take_frame(const std::vector<Shot>& shots) {
  Frame frame{shots[0].t_ns, {}};
  if (!first_frame_ns_) first_frame_ns_ = frame.t_ns;
  status_.duration_s = std::max(status_.duration_s, 1e-9 * static_cast<double>(frame.t_ns - *first_frame_ns_));
  try {
    for (const Shot& shot : shots) frame.views.push_back(shot.decode());
  } catch (const InputError& error) {
    return refuse(status_.cameras[frame.views.size()].topic, error);
  }
  try {
    const CpuMeter meter(status_.cpu_s);
    robot_.add_frame(std::move(frame));
  } catch (const InputError& error) {
    refuse("a frame", error);
  }
}

void Node::collect() {
  for (Message& message : robot_.take_messages()) {
    if (link_) link_->send(std::move(message));
  }
  for (Estimate& estimate : robot_.take_estimates()) {
    trail_.add(estimate);
    estimates_.push_back(std::move(estimate));
  }
}

void Node::refuse(const std::string& topic, const InputError& error) {
  ++status_.samples_refused;
  status_.last_refusal = fmt::format("{}: {}", topic, error.what());
}

std::vector<Estimate> Node::take_estimates() { return std::exchange(estimates_, {}); }

NodeStatus Node::status() const {
  NodeStatus status = status_;
  status.uptime_s = uptime_s();
  status.robot = robot_.summary();
  status.robot.samples_dropped += imu_gate_.dropped();
  status.frames_skipped = backlog_.skipped();
  status.frames_unmatched = backlog_.unmatched();
  status.topics_seen = sensors_.topics_seen();
  if (link_) status.link = link_->status();
  return status;
}

void Node::publish_reports(const NodeStatus& status, std::span<const Problem> problems) {
  outputs_.publish_path(trail_);
  outputs_.publish_diagnostics(status, problems);
}

}  // namespace covey::live
