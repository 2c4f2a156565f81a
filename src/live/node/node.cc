#include "node/node.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/rotation.h"
#include "recording/aiding_folders.h"
#include "results/cpu_time.h"
#include "text/text_file.h"

namespace covey::live {
namespace {

constexpr std::chrono::milliseconds kIdleWait{50};
/// Bounds a step, should samples come faster than they can be taken.
constexpr int kMostImuInAStep = 2000;
/// The odometry is then no later than this, which is the period of the fastest IMUs.
constexpr std::chrono::microseconds kBridgePeriod{1000};
constexpr double kLandmarksPeriodS = 5;
constexpr size_t kMostLandmarksSent = 20'000;

/// Adds the CPU time of this thread, while it lives, to a total.
class CpuMeter {
 public:
  explicit CpuMeter(double& total_s) : total_s_(total_s) { total_s_ -= now_s(); }
  CpuMeter(const CpuMeter&) = delete;
  CpuMeter& operator=(const CpuMeter&) = delete;
  ~CpuMeter() { total_s_ += now_s(); }

 private:
  static double now_s() { return thread_cpu_ms() / 1e3; }

  double& total_s_;
};

Turn turn_between(const Estimate& before, const Estimate& after, double gyro_density) {
  const double dt_s = 1e-9 * static_cast<double>(after.t_ns - before.t_ns);
  return {log_so3(before.T_world_imu.rotation.transpose() * after.T_world_imu.rotation) / dt_s,
          gyro_density * gyro_density / dt_s};
}

std::string place_of(const char* kind, const DomainOptions& domain) {
  return fmt::format("{} domain {} on {}", kind, domain.id, domain.interface.empty() ? "loopback" : domain.interface);
}

std::optional<TeamLink> open_link(const NodeOptions& options) {
  if (options.settings.get("team.common_vio") == 0 && options.settings.get("team.common_slam") == 0)
    return std::nullopt;
  return std::optional<TeamLink>(std::in_place, options.name, options.team);
}

/// A receiver and a radio cost nothing while they are silent, so a node always has them. The vehicle's frame is taken
/// to be the axle's. What the calibration files say comes above that, and --antenna above them.
Calibration with_aiding(Calibration calibration, const NodeOptions& options) {
  if (!options.names.topic("wheel").empty())
    calibration.wheels = {options.T_base_imu ? std::optional(options.T_base_imu->inverse()) : std::nullopt};
  calibration.gnss.emplace();
  prefer_stated(options.calibration.files.aiding(), calibration);
  if (options.aiding.gnss) calibration.gnss->antenna = options.aiding.gnss->antenna;
  calibration.radios = options.aiding.radios;
  calibration.radios.resize(std::max<size_t>(calibration.radios.size(), options.names.topic("range1").empty() ? 1 : 2));
  calibration.surveyed_radios = options.aiding.surveyed_radios;
  return calibration;
}

}  // namespace

Node::Node(const NodeOptions& options)
    : options_(options),
      autopilot_(options.autopilot),
      link_(open_link(options)),
      ros_(options.ros, options.names.space(), "covey"),
      sensors_(ros_.domain(), options.names, options.calibration.cameras),
      outputs_(ros_.domain(), options.name, options.names),
      stand_in_([this] { bridge(); }, kBridgePeriod) {
  status_.ros_place = place_of("ROS", options.ros);
  if (link_) status_.team_place = place_of("team", options.team.domain);
  status_.cameras.resize(options.calibration.cameras);
  set_awaits_map(!options.maps.empty());
  if (options.T_base_imu) outputs_.place_imu(*options.T_base_imu);
  name_topics();
  if (const auto calibration = calibration_from_files(options.calibration, topics_of(status_).images)) {
    begin(*calibration);
  } else {
    sensors_.read_camera_info(options.names);
  }
  follow_description();
}

void Node::begin(const LiveCalibration& given) {
  const Calibration calibration = with_aiding(given.calibration, options_);
  robot_.emplace(options_.name, calibration, options_.settings);
  if (!options_.start_pose.empty()) robot_->add_position(start_pose_of(options_.start_pose, calibration));
  for (const Map& map : options_.maps) robot_->add_map(map);
  if (options_.keeps_keyframes) robot_->keep_keyframes();
  given_calibration_ = calibration;
  robot_->start();
  frame_feed_.emplace(calibration.cameras, std::llround(1e9 * options_.max_lag_s));
  reckoner_.emplace(calibration.imu_intrinsics);
  if (options_.checks_sensors) examiner_.emplace(calibration, given.file);
  camera_to_imu_ns_ = std::llround(1e9 * calibration.time_offset_s);
  gyro_density_ = calibration.imu.gyro_density;
  sensors_.stop_reading_camera_info();
  status_.calibration_error.clear();
  status_.warnings = given.warnings;
}

double Node::uptime_s() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - begun_).count();
}

bool Node::follow_stalls() {
  const double now_s = uptime_s();
  if (status_.stalls.note(now_s) && imu_reached_ns_)
    stall_end_ns_ = *imu_reached_ns_ + std::llround(1e9 * status_.stalls.last_s());
  return status_.stalls.recovers_since(now_s);
}

void Node::count_resets(int64_t resets) {
  if (resets == resets_) return;
  if (follow_stalls()) status_.stall_restarts += resets - resets_;
  resets_ = resets;
  if (autopilot_) autopilot_->feed().note_jump();
}

bool Node::step() {
  if (follow_stalls() && examiner_) examiner_->forget_samples();
  const bool has_all_imu = read_imu();
  if (robot_) read_aiding();
  if (autopilot_ && has_all_imu) autopilot_->send(uptime_s());
  read_cameras();
  if (ros_.update()) {
    sensors_.resubscribe();
    name_topics();
  }
  if (sensors_.update_description()) follow_description();
  if (link_) {
    for (const Message& message : link_->take()) {
      if (robot_) work([&] { robot_->receive(message); });
    }
    herald_.tell(*link_, robot_, trail_, uptime_s());
  }

  std::optional<std::vector<Shot>> shots;
  if (robot_) {
    shots = frame_feed_->next(imu_reached_ns_ ? *imu_reached_ns_ - clock_shift_ns_ - camera_to_imu_ns_ : INT64_MIN);
    if (shots) take_frame(*shots);
    collect();
    if (shots) count_resets(robot_->summary().resets);
  }
  if (!shots && has_all_imu && early_readings_.empty()) ros_.domain().wait(kIdleWait);
  return shots.has_value();
}

void Node::name_topics() {
  status_.imu.topic = sensors_.imu().topic();
  if (std::string partner = sensors_.imu().partner_topic(); !partner.empty() && !status_.imu_partner)
    status_.imu_partner = {std::move(partner)};
  for (size_t i = 0; i < status_.cameras.size(); ++i) status_.cameras[i].topic = sensors_.cameras()[i].image_topic;
}

void Node::follow_description() {
  const FrameTree& frames = sensors_.frames();
  const std::string& imu_frame = sensors_.imu().frame();
  const std::string& base = options_.names.base_frame();
  if (!options_.T_base_imu) {
    const Pose T_base_imu =
        sensors_.imu().is_px4() ? frd_in_flu() : find_imu_on_vehicle(frames, base, imu_frame).value_or(Pose());
    const Pose& before = outputs_.T_base_imu();
    if (autopilot_ && (T_base_imu.rotation != before.rotation || T_base_imu.translation != before.translation))
      autopilot_->feed().note_jump();
    outputs_.place_imu(T_base_imu);
  }
  const std::string root = excerpt(frames.root_of(base));
  status_.base_error.clear();
  if (frames.root_of(base) != base) {
    status_.base_error = fmt::format(
        "/tf_static puts the frame '{}' below '{}', and tf2 allows it no second parent. Give --frame base={}.", base,
        root, root);
  }
  if (robot_) return;

  std::optional<LiveCalibration> calibration;
  try {
    calibration =
        calibration_from_topics(options_.calibration, status_.ros_place, sensors_.cameras(), imu_frame, frames);
  } catch (const InputError& error) {
    status_.calibration_error = error.what();
    return;
  }
  begin(*calibration);
}

void Node::hear(SensorStatus& sensor, int64_t t_ns) const {
  ++sensor.received;
  sensor.newest_ns = t_ns;
  sensor.heard_at_s = uptime_s();
}

bool Node::read_imu() {
  for (int i = 0; i < kMostImuInAStep; ++i) {
    const std::optional<ImuReading> reading = early_readings_.empty() ? sensors_.take_imu() : early_readings_.front();
    if (!reading) return true;
    if (!early_readings_.empty()) early_readings_.pop_front();
    if (early_readings_.empty()) early_feed_.reset();
    if (reading->half && !status_.imu_partner) name_topics();
    hear(reading->is_from_partner ? *status_.imu_partner : status_.imu, reading->sample.t_ns);
    if (!robot_) continue;
    const std::vector<ImuSample> samples = imu_feed_.add(*reading);
    follow_clock();
    for (const ImuSample& sample : samples) reckoner_->add_imu(sample);
    for (const ImuSample& sample : samples) take_imu(sample);
  }
  return false;
}

void Node::read_cameras() {
  for (size_t camera = 0; camera < status_.cameras.size(); ++camera) {
    for (size_t i = 0; i < kMaxShots; ++i) {
      std::optional<Shot> shot = sensors_.take_shot(camera);
      if (!shot) break;
      hear(status_.cameras[camera], shot->t_ns + camera_to_imu_ns_);
      if (robot_) frame_feed_->add(camera, std::move(*shot));
      if (!robot_ && camera == 0) ++status_.frames_uncalibrated;
    }
  }
}

void Node::read_aiding() {
  AidingSamples samples = sensors_.take_aiding(outputs_.T_base_imu(), imu_reached_ns_.value_or(0) - clock_shift_ns_);
  const auto give = [this](auto& all, const char* key, auto add) {
    for (auto& sample : all) {
      if (sample.t_ns != kAtNextEstimate) sample.t_ns += clock_shift_ns_;
      try {
        std::invoke(add, *robot_, sample);
      } catch (const InputError& error) {
        refuse(options_.names.topic(key), error);
      }
    }
  };
  give(samples.wheel, "wheel", &Robot::add_wheel);
  give(samples.gnss, "gnss", &Robot::add_gnss);
  give(samples.range, "range0", &Robot::add_range);
  give(samples.position, "position", &Robot::add_position);
}

void Node::follow_clock() {
  const ImuGate& gate = imu_feed_.gate();
  if (gate.shift_ns() == clock_shift_ns_) return;
  clock_shift_ns_ = gate.shift_ns();
  outputs_.set_clock_shift(clock_shift_ns_);
  if (std::exchange(status_.clock_jumps, gate.jumps_back()) == gate.jumps_back()) return;
  restart_ns_ = imu_reached_ns_;
  frame_feed_->clear();
  if (examiner_) examiner_->forget_samples();
}

void Node::take_imu(const ImuSample& sample) {
  follow_stalls();
  std::optional<Estimate> before;
  std::optional<Estimate> after;
  try {
    work([&] {
      before = robot_->latest();
      robot_->add_imu(sample);
      after = robot_->latest();
    });
  } catch (const InputError& error) {
    return refuse(status_.imu.topic, error);
  }
  if (imu_reached_ns_ && sample.t_ns <= *imu_reached_ns_) return;
  if (imu_reached_ns_ && sample.t_ns - *imu_reached_ns_ > ImuGate::kJumpNs) imu_gap_ns_ = imu_reached_ns_;
  imu_reached_ns_ = sample.t_ns;
  if (examiner_) examiner_->add_imu(sample);
  const size_t results_before = results_.size();
  collect();
  if (autopilot_ && (imu_gap_ns_ || !after))
    autopilot_->feed().add_failure(std::max(sample.t_ns, published_ns_) - clock_shift_ns_);
  reckoner_->follow(restart_ns_ || imu_gap_ns_ ? std::nullopt : after);
  if (restart_ns_ || !before || !after || after->t_ns <= std::max(before->t_ns, published_ns_)) return;

  // Unless the sample has let a frame through, the two poses differ by the gyro alone, less its bias.
  if (results_.size() == results_before) turn_ = turn_between(*before, *after, gyro_density_);
  publish_state(*after);
}

void Node::work(const std::function<void()>& call) {
  stand_in_.cover([&] {
    const CpuMeter meter(status_.cpu_s);
    call();
  });
}

// It must not touch the robot, the frames or the checks.
void Node::bridge() {
  if (!reckoner_) return;
  // The sample that the robot is busy with.
  if (const std::optional<Estimate> held = reckoner_->advance(); held && held->t_ns > published_ns_)
    publish_state(*held);
  while (std::ssize(early_readings_) < kMostImuInAStep) {
    const std::optional<ImuReading> reading = sensors_.take_imu();
    if (!reading) break;
    early_readings_.push_back(*reading);
    if (!early_feed_) early_feed_ = imu_feed_;
    for (const ImuSample& sample : early_feed_->add(*reading)) {
      const std::optional<Estimate> before = reckoner_->advance();
      reckoner_->add_imu(sample);
      const std::optional<Estimate> after = reckoner_->advance();
      if (early_feed_->gate().shift_ns() != clock_shift_ns_ || !before || !after ||
          after->t_ns <= std::max(before->t_ns, published_ns_))
        continue;
      turn_ = turn_between(*before, *after, gyro_density_);
      publish_state(*after);
    }
  }
  if (autopilot_ && std::ssize(early_readings_) < kMostImuInAStep) autopilot_->send(uptime_s());
}

void Node::publish_state(const Estimate& estimate) {
  published_ns_ = estimate.t_ns;
  outputs_.publish_state(estimate, turn_);
  if (autopilot_ && !imu_gap_ns_) feed_autopilot(estimate);
  const double now_s = uptime_s();
  if (status_.odometry_sent++ > 0)
    status_.longest_pause_s = std::max(status_.longest_pause_s, now_s - odometry_sent_at_s_);
  odometry_sent_at_s_ = now_s;
}

void Node::feed_autopilot(const Estimate& estimate) {
  // What had been waiting through a stall would pass for the present.
  if (follow_stalls() && estimate.t_ns + AutopilotFeed::kMostAgeNs < stall_end_ns_) return;
  int8_t quality = estimate.status == Status::kCoasting ? AutopilotFeed::kCoasting : AutopilotFeed::kSound;
  if (is_doubtful_ || has_faults_) quality = AutopilotFeed::kDoubtful;
  autopilot_->feed().add(estimate.t_ns - clock_shift_ns_, vehicle_state(estimate, turn_, outputs_.T_base_imu()),
                         quality);
}

void Node::take_frame(const std::vector<Shot>& shots) {
  Frame frame{shots[0].t_ns + clock_shift_ns_, {}};
  if (!first_frame_ns_) first_frame_ns_ = frame.t_ns;
  status_.duration_s = std::max(status_.duration_s, 1e-9 * static_cast<double>(frame.t_ns - *first_frame_ns_));
  try {
    stand_in_.cover([&] {
      for (const Shot& shot : shots) frame.views.push_back(frame_feed_->decode(frame.views.size(), shot));
    });
  } catch (const InputError& error) {
    ++status_.frames_refused;
    return refuse(status_.cameras[frame.views.size()].topic, error);
  }
  tracks_.add(frame);
  if (examiner_) {
    // A robot that keeps losing its way may have a fault that came after the checks had passed.
    const int64_t losses = robot_->summary().resets - status_.clock_jumps;
    if (losses > losses_examined_) examiner_->resume();
    losses_examined_ = std::max(losses_examined_, losses);
    stand_in_.cover([&, topics = topics_of(status_)] {
      examiner_->add_frame(frame);
      examiner_->update(topics);
    });
    has_faults_ = !examiner_->findings().faults.empty();
  }
  try {
    work([&] { robot_->add_frame(std::move(frame)); });
  } catch (const InputError& error) {
    ++status_.frames_refused;
    refuse("a frame", error);
  }
}

void Node::collect() {
  for (Message& message : robot_->take_messages()) {
    if (link_) link_->send(std::move(message));
  }
  std::vector<Estimate> estimates = robot_->take_estimates();
  if (estimates.empty()) return;
  RobotSummary summary = robot_->summary();
  count_resets(summary.resets);
  excuse_restarts(summary, status_);
  is_doubtful_ = summary.verdict == Verdict::kDoubtful;
  for (Estimate& estimate : estimates) {
    if (restart_ns_ && estimate.t_ns > *restart_ns_) restart_ns_.reset();
    if (imu_gap_ns_ && estimate.t_ns > *imu_gap_ns_) imu_gap_ns_.reset();
    trail_.add(estimate, resets_);
    herald_.see(estimate, resets_, uptime_s());
    results_.push_back({std::move(estimate)});
  }
  FrameResult& last = results_.back();
  set_awaits_map(last.estimate.awaits_map);
  outputs_.publish_geodetic(last.estimate);
  outputs_.publish_peers(last.estimate, last.peers.emplace(robot_->peers()));
}

void Node::set_awaits_map(bool awaits_map) {
  status_.awaits_map = awaits_map;
  outputs_.set_awaits_map(awaits_map);
}

void Node::refuse(const std::string& topic, const InputError& error) {
  ++status_.samples_refused;
  status_.last_refusal = fmt::format("{}: {}", topic, error.what());
}

std::vector<FrameResult> Node::take_results() { return std::exchange(results_, {}); }

std::function<Map()> Node::map_later() const {
  if (robot_) return robot_->map_later();
  return [] { return Map(); };
}

NodeStatus Node::status() const {
  NodeStatus status = status_;
  status.uptime_s = uptime_s();
  status.stalls.note(status.uptime_s);
  if (robot_) {
    status.robot = robot_->summary();
    excuse_restarts(status.robot, status);
    status.robot.samples_dropped += imu_feed_.gate().dropped();
    status.frames_skipped = frame_feed_->backlog().skipped();
    status.frames_unmatched = frame_feed_->backlog().unmatched();
    if (frame_feed_->shares_frames()) status.cameras[1] = status.cameras[0];
    add_findings(status);
  }
  status.has_bare_tracks = tracks_.are_bare();
  status.topics_seen = sensors_.topics_seen();
  if (link_) status.link = link_->status();
  if (autopilot_) status.autopilot = autopilot_->status();
  return status;
}

void Node::add_findings(NodeStatus& status) const {
  const auto add_repairs = [&status](const SensorStatus& sensor, const std::vector<std::string>& clauses) {
    for (const std::string& clause : clauses) status.warnings.push_back(fmt::format("{}: {}.", sensor.topic, clause));
  };
  add_repairs(status.imu, imu_feed_.repairs());
  for (size_t i = 0; i < status.cameras.size(); ++i) add_repairs(status.cameras[i], frame_feed_->repairs(i));
  if (!examiner_) return;
  status.checks_made = examiner_->rounds();
  status.faults = examiner_->findings().faults;
  std::ranges::copy(examiner_->findings().warnings, std::back_inserter(status.warnings));
}

void Node::publish_landmarks(const std::string& world) {
  if (landmarks_.valid()) {
    if (landmarks_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
    const std::vector<Eigen::Vector3d> landmarks = landmarks_.get();
    if (world == landmarks_world_) outputs_.publish_landmarks(imu_reached_ns_.value_or(0), world, landmarks);
  }
  if (world.empty() || uptime_s() < landmarks_due_s_ || !outputs_.wants_landmarks()) return;
  landmarks_due_s_ = uptime_s() + kLandmarksPeriodS;
  landmarks_world_ = world;
  landmarks_ = std::async(std::launch::async, [build = map_later(), world]() mutable {
    // What it holds is freed on this thread too.
    return std::exchange(build, {})().landmarks(world, kMostLandmarksSent);
  });
}

void Node::publish_reports(const NodeStatus& status, std::span<const Problem> problems) {
  herald_.set_problems(problems);
  outputs_.publish_path(trail_);
  publish_landmarks(status.robot.world);
  outputs_.publish_diagnostics(status, problems);
}

}  // namespace covey::live
