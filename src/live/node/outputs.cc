#include "node/outputs.h"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <chrono>
#include <utility>

#include "geodesy/geodetic.h"
#include "node/peer_state.h"
#include "ros/ros_names.h"
#include "ros/track_cloud.h"

namespace covey::live {
namespace {

using RosCovariance = Eigen::Map<Eigen::Matrix<double, 6, 6, Eigen::RowMajor>>;

/// Reliable, which readers of either kind match, and as deep as tf2's broadcaster.
constexpr Qos kStreamQos{true, 100};
constexpr Qos kLatestQos{true, 1};
constexpr Qos kLatchedQos{true, 1, true};
/// Peers tell neither their rate of turn nor how sure their velocity is. ROS's filters would take a zero for certainty.
constexpr double kUnknownVariance = 1e6;

msg::Vector3 to_ros(const Eigen::Vector3d& v) { return {v.x(), v.y(), v.z()}; }

msg::Pose to_ros(const Pose& pose) {
  const Eigen::Quaterniond q = Eigen::Quaterniond(pose.rotation).normalized();
  return {to_ros(pose.translation), {q.x(), q.y(), q.z(), q.w()}};
}

/// ROS's covariance is of position and of rotations about the parent's fixed axes, which is Covey's convention too.
msg::PoseWithCovariance to_ros(const Pose& pose, const PoseCovariance& covariance) {
  msg::PoseWithCovariance message{to_ros(pose), {}};
  RosCovariance(message.covariance).noalias() = covariance;
  return message;
}

}  // namespace

msg::Odometry odometry_of(int64_t t_ns, const VehicleState& state, const Names& names) {
  const Eigen::Matrix3d R_odom_world = state.T_odom_base.rotation * state.T_world_base.rotation.transpose();
  msg::Odometry odometry{msg::header_at(t_ns, names.odom_frame()),
                         msg::borrow(names.base_frame()),
                         to_ros(state.T_odom_base, turned_covariance(state.covariance, R_odom_world)),
                         {to_ros(state.twist.head<3>()), to_ros(state.twist.tail<3>()), {}}};
  RosCovariance(odometry.twist.covariance).noalias() = state.twist_covariance;
  return odometry;
}

Outputs::Outputs(Domain& domain, std::string robot, Names names)
    : domain_(domain),
      robot_(std::move(robot)),
      names_(std::move(names)),
      odometry_(domain, dds_topic(names_.topic("odom")), kStreamQos),
      pose_(domain, dds_topic(names_.topic("pose")), kStreamQos),
      peers_(domain, dds_topic(names_.topic("peers")), kStreamQos),
      transforms_(domain, dds_topic(names_.topic("tf")), kStreamQos),
      static_transforms_(domain, dds_topic(names_.topic("tf_static")), kLatchedQos),
      path_(domain, dds_topic(names_.topic("path")), kLatestQos),
      landmarks_(domain, dds_topic(names_.topic("landmarks")), kLatestQos),
      diagnostics_(domain, dds_topic(names_.topic("diagnostics")), kLatestQos) {
  publish_mavros_frames();
}

// MAVROS finds an autopilot's axes for an Odometry's two frames under these names. It has them itself only for `odom`
// and `base_link`, with the same values.
void Outputs::publish_mavros_frames() {
  const std::string ned = names_.odom_frame() + "_ned";
  const std::string frd = names_.base_frame() + "_frd";
  Pose ned_in_enu;
  ned_in_enu.rotation << 0, 1, 0, 1, 0, 0, 0, 0, -1;
  const std::array<msg::TransformStamped, 2> transforms{{
      {msg::header_at(0, names_.odom_frame()), msg::borrow(ned), to_ros(ned_in_enu)},
      {msg::header_at(0, names_.base_frame()), msg::borrow(frd), to_ros(frd_in_flu())},
  }};
  msg::TFMessage message{};
  msg::lend(message.transforms, transforms);
  static_transforms_.write(message);
}

void Outputs::publish_state(const Estimate& estimate, const Turn& turn) {
  const int64_t t_ns = estimate.t_ns - shift_ns_;
  const VehicleState state = vehicle_state(estimate, turn, T_base_imu_);
  const msg::Odometry odometry = odometry_of(t_ns, state, names_);
  odometry_.write(odometry);

  const std::string map_frame = names_.map_frame(estimate.world);
  const msg::Header in_map = msg::header_at(t_ns, map_frame);
  if (has_map_frame()) pose_.write({in_map, to_ros(state.T_world_base, state.covariance)});

  const std::array<msg::TransformStamped, 2> transforms{{
      {in_map, odometry.header.frame_id, to_ros(estimate.T_world_imu * estimate.T_odom_imu.inverse())},
      {odometry.header, odometry.child_frame_id, odometry.pose.pose},
  }};
  publish_transforms(std::span(transforms).last(has_map_frame() ? 2 : 1));
}

void Outputs::publish_transforms(std::span<const msg::TransformStamped> transforms) {
  msg::TFMessage message{};
  msg::lend(message.transforms, transforms);
  transforms_.write(message);
}

void Outputs::publish_peers(const Estimate& estimate, std::span<const Peer> peers) {
  std::erase_if(peers_sent_,
                [peers](const auto& sent) { return std::ranges::find(peers, sent.first, &Peer::name) == peers.end(); });
  for (const Peer& peer : peers) {
    const PeerState state = peer_state(peer, estimate);
    // tf2 warns of a stamp that it has seen before.
    const auto sent = peers_sent_.find(peer.name);
    if (sent != peers_sent_.end() && (sent->second.peer_t_ns == peer.peer_t_ns || state.t_ns <= sent->second.t_ns))
      continue;
    peers_sent_[peer.name] = {state.t_ns, peer.peer_t_ns};

    const std::string frame = names_.peer_frame(peer.name);
    msg::Odometry odometry{msg::header_at(state.t_ns - shift_ns_, names_.odom_frame()),
                           msg::borrow(frame),
                           to_ros(state.T_odom_peer, state.covariance),
                           {to_ros(state.velocity), {}, {}}};
    RosCovariance(odometry.twist.covariance).diagonal().setConstant(kUnknownVariance);
    peers_.write(odometry);
    const msg::TransformStamped transform{odometry.header, odometry.child_frame_id, odometry.pose.pose};
    publish_transforms({&transform, 1});
  }
}

void Outputs::publish_geodetic(const Estimate& estimate) {
  constexpr uint8_t kKnownCovariance = 3;
  if (!estimate.earth) return;
  if (!geodetic_) geodetic_.emplace(domain_, dds_topic(names_.topic("geodetic")), kStreamQos);
  const Geodetic position = geodetic_of(estimate.earth->T_ecef_imu * T_base_imu_.inverse().translation);
  msg::NavSatFix fix{msg::header_at(estimate.t_ns - shift_ns_, names_.base_frame()),
                     0,
                     0,
                     position.latitude_deg,
                     position.longitude_deg,
                     position.height_m,
                     {},
                     kKnownCovariance};
  Eigen::Matrix3d::Map(fix.position_covariance) = estimate.earth->covariance;
  geodetic_->write(fix);
}

void Outputs::publish_path(const Trail& trail) {
  if (trail.marks().empty() || !has_map_frame() || !path_.has_readers()) return;
  const std::string map_frame = names_.map_frame(trail.world());
  const Pose T_imu_base = T_base_imu_.inverse();
  std::vector<msg::PoseStamped> poses;
  poses.reserve(trail.marks().size());
  for (const Trail::Mark& mark : trail.marks())
    poses.push_back({msg::header_at(mark.t_ns - shift_ns_, map_frame),
                     to_ros(trail.T_world_home() * mark.T_home_imu * T_imu_base)});
  msg::Path path{poses.back().header, {}};
  msg::lend(path.poses, poses);
  path_.write(path);
}

void Outputs::publish_landmarks(int64_t t_ns, const std::string& world, std::span<const Eigen::Vector3d> landmarks) {
  if (!has_map_frame()) return;
  const std::string map_frame = names_.map_frame(world);
  std::vector<uint8_t> bytes;
  landmarks_.write(cloud_of(msg::header_at(t_ns - shift_ns_, map_frame), landmarks, bytes));
}

void Outputs::publish_diagnostics(const NodeStatus& status, std::span<const Problem> problems) {
  std::vector<std::pair<std::string, std::string>> texts{
      {"status", name_of(status.robot.status)}, {"world", status.robot.world}, {"peers", listed(status.link.peers)}};
  for (const Problem& problem : problems) texts.emplace_back("problem_" + problem.id, problem.text);
  texts.emplace_back("verdict", name_of(status.robot.verdict));
  for (const Incident& incident : status.robot.incidents)
    texts.emplace_back(fmt::format("incident_{}", name_of(incident.fault)), incident.sentence);
  for (const auto& [name, value] : figures_of(status)) texts.emplace_back(name, fmt::format("{:.15g}", value));
  std::vector<msg::KeyValue> values;
  values.reserve(texts.size());
  for (const auto& [key, value] : texts) values.push_back({msg::borrow(key), msg::borrow(value)});

  const Level no_problem = status.robot.status == Status::kStarting ? Level::kWarning : Level::kOk;
  const std::string name = "covey: " + robot_;
  std::array<msg::DiagnosticStatus, 1> entries{
      {{static_cast<uint8_t>(problems.empty() ? no_problem : problems[0].level),
        msg::borrow(name),
        msg::borrow(problems.empty() ? texts[0].second : problems[0].text),
        msg::borrow(robot_),
        {}}}};
  msg::lend(entries[0].values, values);
  const std::string no_frame;
  const std::chrono::nanoseconds now = std::chrono::system_clock::now().time_since_epoch();
  msg::DiagnosticArray array{msg::header_at(now.count(), no_frame), {}};
  msg::lend(array.status, entries);
  diagnostics_.write(array);
}

}  // namespace covey::live
