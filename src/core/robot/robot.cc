#include "covey/robot.h"

#include <fmt/core.h>

#include <utility>

#include "filter/seconds.h"
#include "robot/map_impl.h"
#include "robot/odom_frame.h"
#include "robot/options.h"
#include "robot/outbox.h"
#include "robot/pose_history.h"
#include "team/teammate.h"

namespace covey {
namespace {

OdometryOptions odometry_options_of(const Options& options, const Calibration& calibration) {
  OdometryOptions own = options.odometry;
  own.variable_cols = Ties::kVariableCols + Aids::variable_cols(calibration) +
                      (options.team.cooperates() ? Teammate::kVariableCols : 0);
  return own;
}

}  // namespace

class Robot::Impl {
 public:
  Impl(const std::string& name, const Calibration& calibration, const Options& options)
      : odometry(filter, calibration, odometry_options_of(options, calibration)),
        membership(name, filter, odometry.state()),
        aids(name, calibration, filter, odometry.state(), membership),
        keeps_history(options.team.history) {
    if (name.empty() || name.size() > kMaxNameBytes) {
      throw InputError(
          fmt::format("the robot's name '{}' has {} bytes; give 1 to {}", name, name.size(), kMaxNameBytes));
    }
    if (options.centralized) {
      throw InputError("a centralized mode needs all robots in one filter; give a single robot `team` or a `dc-` mode");
    }
    if (options.team.cooperates()) teammate.emplace(name, options.team, filter, odometry.state(), membership, aids);
  }

  /// Takes every frame that is ready along the one path: tracks, own update, matches, CI update, outgoing message.
  void advance() {
    while (odometry.step()) {
      if (odometry.has_skipped()) {
        if (teammate) teammate->advance_to(odometry.frame_ns().value());
        give(odometry.estimate());
        continue;
      }
      const bool restarted = membership.follow(odometry);
      const Pose updated = odometry.state().navigation.T_world_imu;
      std::vector<std::string> helpers;
      if (teammate) {
        teammate->advance_to(odometry.state().navigation.t_ns);
        if (restarted) teammate->forget_recent_past();
        helpers = teammate->listen(filter, odometry);
      }
      aids.update(odometry, restarted);
      if (teammate) teammate->use_ranges(odometry);
      if (!odometry.confirm()) {
        collect_keyframes();
        continue;
      }
      std::vector<WorldChange> world_changes;
      std::vector<std::string> parted_from;
      membership.settle(world_changes, parted_from);
      odometry.restart_in(membership.T_world_home());

      Estimate estimate = odometry.estimate();
      odom.add(estimate.t_ns, odometry.propagated_pose(), updated, estimate.T_world_imu, restarted);
      estimate.helped_by = std::move(helpers);
      estimate.world_changes = std::move(world_changes);
      estimate.parted_from = std::move(parted_from);
      if (!estimate.world_changes.empty()) estimate.placements = membership.placements();
      give(std::move(estimate));
      if (restarted) history.clear();
      history.add(estimates.back());
    }
    if (const std::optional<int64_t> t_ns = odometry.frame_ns(); teammate && t_ns) teammate->advance_to(*t_ns);
  }

  /// Ends a frame that has got a pose.
  void give(Estimate estimate) {
    if (teammate) tell();
    collect_keyframes();
    note_localization(estimate);
    ++summary.poses;
    if (!estimate.helped_by.empty()) ++summary.common_feature_frames;
    if (estimate.status == Status::kCoasting) ++summary.coasting_frames;
    estimates.push_back(placed(std::move(estimate)));
  }

  /// A keyframe with a pose is made at a step, so the present home is its own.
  void collect_keyframes() {
    if (odometry.recorder() == nullptr) return;
    for (Keyframe& keyframe : odometry.recorder()->take()) {
      if (keyframe.guess) {
        keyframe.guess->home = membership.atlas().name_of(membership.home());
        keyframe.guess->world = membership.world_name();
        keyframe.guess->T_world_home = membership.T_world_home();
      }
      keyframe.calibration.gnss = aids.gnss_calibration();
      keyframe.aiding = std::exchange(unlogged, {});
      keyframes.push_back(std::move(keyframe));
    }
  }

  void note_localization(const Estimate& estimate) {
    if (summary.poses == 0) first_pose_ns = estimate.t_ns;
    if (!teammate || (summary.localized_s && estimate.parted_from.empty())) return;
    if (!teammate->is_localized()) return summary.localized_s.reset();
    if (!summary.localized_s) summary.localized_s = seconds(estimate.t_ns - first_pose_ns);
  }

  void tell() {
    for (Message& message : teammate->tell(odometry)) {
      summary.bytes_sent += std::ssize(message);
      outbox.add(std::move(message));
    }
  }

  [[nodiscard]] Estimate placed(Estimate estimate) const {
    estimate.T_odom_imu = odom.T_odom_world() * estimate.T_world_imu;
    estimate.awaits_map = teammate && teammate->has_maps() && !teammate->is_localized();
    estimate.earth = aids.place_on_earth(estimate);
    membership.place(estimate);
    return estimate;
  }

  template <class Sample>
  void log(std::vector<Sample> AidingSamples::*kind, const Sample& sample) {
    if (odometry.recorder() != nullptr) (unlogged.*kind).push_back(sample);
  }

  /// Whether the robot has a team, and a pose in it.
  [[nodiscard]] bool is_placed() const {
    return teammate && summary.poses > 0 && odometry.status() != Status::kStarting;
  }

  Filter filter;
  Odometry odometry;
  Membership membership;
  Aids aids;
  bool keeps_history;
  std::optional<Teammate> teammate;
  OdomFrame odom;
  PoseHistory history;
  std::vector<Estimate> estimates;
  std::vector<Keyframe> keyframes;
  AidingSamples unlogged;  ///< Since the last keyframe.
  Outbox outbox;
  RobotSummary summary;
  int64_t first_pose_ns = 0;
};

Robot::Robot(const std::string& name, const Calibration& calibration, const Settings& settings)
    : impl_(std::make_unique<Impl>(name, calibration, options_from(settings))) {}
Robot::Robot(Robot&& other) noexcept = default;
Robot& Robot::operator=(Robot&& other) noexcept = default;
Robot::~Robot() = default;

void Robot::add_map(const Map& map) {
  if (!impl_->teammate || !impl_->keeps_history) {
    throw InputError("a map needs a robot that keeps a history; choose the mode `team` or `dc-full-history`");
  }
  if (impl_->summary.poses > 0) throw InputError("the robot has a pose already; give it its maps before it starts");
  impl_->teammate->add_map(map.impl_);
  impl_->membership.vary_ids(map.impl_->saved().checksum + map.impl_->saved().windows.size());
}

void Robot::keep_keyframes() { impl_->odometry.record(); }

void Robot::start() {
  impl_->odometry.start();
  impl_->advance();
}

void Robot::start_from(const InitialState& state) {
  impl_->odometry.start_from(state);
  impl_->membership.begin_in_known_world();
  impl_->advance();
}

void Robot::add_imu(const ImuSample& sample) {
  impl_->odometry.add_imu(sample);
  impl_->advance();
}

void Robot::add_wheel(const WheelSample& sample) {
  impl_->odometry.add_wheel(sample);
  impl_->log(&AidingSamples::wheel, sample);
}

void Robot::add_gnss(const GnssSample& sample) {
  impl_->aids.add(sample);
  impl_->log(&AidingSamples::gnss, sample);
}

void Robot::add_range(const RangeSample& sample) {
  if (!impl_->aids.add(sample) && impl_->teammate) impl_->teammate->add_range(sample);
  impl_->log(&AidingSamples::range, sample);
}

void Robot::add_position(const PositionSample& sample) {
  impl_->aids.add(sample);
  impl_->log(&AidingSamples::position, sample);
}

void Robot::add_frame(Frame frame) {
  impl_->odometry.add_frame(std::move(frame));
  ++impl_->summary.frames;
  impl_->advance();
}

void Robot::receive(std::span<const uint8_t> message) {
  if (impl_->teammate && !impl_->teammate->receive(message)) ++impl_->summary.messages_rejected;
}

std::vector<Estimate> Robot::take_estimates() { return std::exchange(impl_->estimates, {}); }

std::optional<Estimate> Robot::latest() {
  std::optional<Estimate> estimate = impl_->odometry.latest();
  return estimate ? std::optional(impl_->placed(std::move(*estimate))) : std::nullopt;
}

std::optional<InstantPose> Robot::pose_at(int64_t t_ns) {
  std::optional<Estimate> now = latest();
  if (!now) return std::nullopt;
  const std::optional<Pose> T_odom_imu = impl_->history.T_odom_imu(
      t_ns, *now, [this](const Navigation& state, int64_t to_ns) { return impl_->odometry.propagated(state, to_ns); });
  if (!T_odom_imu) return std::nullopt;
  return InstantPose{now->T_world_imu * now->T_odom_imu.inverse() * *T_odom_imu, *T_odom_imu, std::move(now->world)};
}

std::vector<Message> Robot::take_messages() { return impl_->outbox.take(); }

std::vector<Keyframe> Robot::take_keyframes(bool flush) {
  if (Recorder* recorder = impl_->odometry.recorder(); recorder != nullptr && flush) recorder->flush();
  impl_->collect_keyframes();
  return std::exchange(impl_->keyframes, {});
}

std::vector<Peer> Robot::peers() const {
  return impl_->is_placed() ? impl_->teammate->peers(impl_->odometry.estimate()) : std::vector<Peer>();
}

void Robot::set_anchor(const std::string& name, const Pose& T_world_anchor) {
  if (!impl_->teammate) throw InputError("an anchor needs a robot with a team; choose the mode `team` or a `dc-` mode");
  if (!impl_->is_placed()) throw InputError("the robot has no pose to set an anchor from; wait for an estimate");
  impl_->teammate->anchors().set(name, impl_->membership.T_world_home().inverse() * T_world_anchor);
}

bool Robot::remove_anchor(const std::string& name) {
  return impl_->teammate && impl_->teammate->anchors().remove(name);
}

std::vector<Anchor> Robot::anchors() const {
  return impl_->is_placed() ? impl_->teammate->anchors().anchors(impl_->odometry.estimate()) : std::vector<Anchor>();
}

RobotSummary Robot::summary() const {
  RobotSummary summary = impl_->summary;
  impl_->odometry.summarize(summary);
  summary.world = impl_->membership.world_name();
  summary.partings = impl_->membership.partings();
  summary.placements = impl_->membership.placements();
  summary.messages_dropped = impl_->outbox.dropped();
  impl_->aids.summarize(summary);
  if (impl_->teammate) impl_->teammate->summarize(summary);
  if (summary.verdict == Verdict::kSound && !summary.incidents.empty()) summary.verdict = Verdict::kRecovered;
  return summary;
}

Calibration Robot::calibration() const {
  Calibration learned = impl_->odometry.calibration();
  learned.gnss = impl_->aids.gnss_calibration();
  return learned;
}

Map Robot::map() const { return map_later()(); }

std::function<Map()> Robot::map_later() const {
  if (!impl_->teammate) return [] { return Map(); };
  return [draft = std::make_shared<const MapDraft>(impl_->teammate->draft_map())] {
    return Map(std::make_shared<const Map::Impl>(draft->make(), draft->outdated()));
  };
}

TrackedView Robot::last_view() const {
  Odometry& odometry = impl_->odometry;
  if (odometry.status() == Status::kStarting) return {};
  TrackedView view{odometry.frame_stamp_ns(), {}};
  for (const TrackPoint& point : odometry.view().tracks) {
    TrackedView::Use& use = view.points.emplace_back(TrackedView::Point{point.u, point.v}).use;
    const Track* track = odometry.find_track(point.track_id);
    if (track != nullptr && track->landmark != kNoSlot) use = TrackedView::Use::kLandmark;
    if (track != nullptr && impl_->teammate && impl_->teammate->is_common(*track)) use = TrackedView::Use::kCommon;
  }
  return view;
}

}  // namespace covey
