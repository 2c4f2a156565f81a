#include "team/peer_book.h"

#include "filter/drift.h"
#include "team/options.h"

namespace covey {
namespace {

constexpr double kSilentS = 10;
/// Two robots that have not told their tie for so long may have drifted from it unnoticed.
constexpr double kStaleTieS = 3;
constexpr size_t kEchoesAtOnce = 3;

}  // namespace

RelativeJacobians::RelativeJacobians(const Pose& observer, const Pose& observed) : by_observed(PoseCovariance::Zero()) {
  const Matrix3d R_observer_world = observer.rotation.transpose();
  by_observed.topLeftCorner<3, 3>() = by_observed.bottomRightCorner<3, 3>() = R_observer_world;
  by_observer = -by_observed;
  by_observer.topRightCorner<3, 3>() = R_observer_world * skew(observed.translation - observer.translation);
}

void PeerBook::hear(const std::string& name, Beacon beacon) {
  if (records_.size() == kMostPeersKnown && !records_.contains(name)) return;
  Record& record = records_[name];
  const std::optional<Beacon>& newest = record.waiting ? record.waiting : record.beacon;
  if (newest && newest->session == beacon.session) {
    if (beacon.t_ns <= newest->t_ns) return;
    if (record.waiting && record.waiting->home == beacon.home && beacon.ties.empty())
      beacon.ties = std::move(record.waiting->ties);
  } else if (beacon.session == record.past_session) {
    return;
  } else if (newest) {
    const uint64_t past_session = newest->session;
    record = {};
    record.past_session = past_session;
  }
  for (const Echo& echo : beacon.echoes) {
    if (echo.session == membership_.session()) record.clock.hear_echo(echo.lag_ns);
  }
  record.waiting = std::move(beacon);
}

void PeerBook::take(Record& record, Beacon beacon) {
  if (record.beacon && record.beacon->home != beacon.home) record.ties.clear();
  for (const TieEstimate& tie : beacon.ties) membership_.graph().hear(beacon.home, tie.other, tie.lasting);
  if (!beacon.ties.empty()) {
    record.ties = std::exchange(beacon.ties, {});
    record.ties_ns = now_ns_;
  }
  record.clock.add(beacon.t_ns, now_ns_);
  record.heard_ns = now_ns_;
  record.beacon = std::move(beacon);
}

void PeerBook::advance_to(int64_t t_ns) {
  now_ns_ = t_ns;
  for (auto& [name, record] : records_) {
    if (record.waiting) take(record, std::exchange(record.waiting, {}).value());
  }
  std::erase_if(records_, [t_ns](const auto& record) { return seconds(t_ns - record.second.heard_ns) > kSilentS; });
}

// Robots that began in the known world share it, so none of them stands for it.
std::vector<TieEstimate> PeerBook::own_ties(const Vector3d& position) const {
  const Ties& ties = membership_.ties();
  std::vector<TieEstimate> estimates;
  for (const WorldId frame : ties.frames()) {
    const WorldTransform lasting = ties.lasting(frame);
    const auto owner = std::ranges::find_if(records_, [frame](const auto& record) {
      return frame != kKnownWorldId && record.second.beacon && record.second.beacon->home == frame;
    });
    if (owner == records_.end()) {
      estimates.push_back({frame, lasting,
                           WorldTransform::known_at(lasting.T, lasting.T.inverse() * position,
                                                    drift_covariance(ties.pose_covariance_in(frame)))});
    } else {
      const Beacon& beacon = owner->second.beacon.value();
      estimates.push_back(
          {frame, lasting,
           ties.present(frame, beacon.T_home_imu.translation, drift_covariance(beacon.covariance), beacon.age_s)});
    }
  }
  for (const auto& [name, record] : records_) {
    const std::optional<FrameEdge>& edge = record.ranged;
    if (edge && edge->to == membership_.home() && !ties.local(edge->from) && std::ssize(estimates) < kMostTiesTold)
      estimates.push_back({edge->from, edge->transform, edge->transform});
  }
  return estimates;
}

const Beacon* PeerBook::last_beacon(const std::string& name) const {
  const auto record = records_.find(name);
  if (record == records_.end()) return nullptr;
  const std::optional<Beacon>& beacon = record->second.beacon;
  return beacon ? &*beacon : nullptr;
}

int64_t PeerBook::on_clock_of(const std::string& name, int64_t t_ns) const {
  return records_.at(name).clock.peer_ns(t_ns);
}

void PeerBook::set_ranged_tie(const std::string& name, const WorldTransform& to_home) {
  Record& record = records_.at(name);
  const FrameEdge& edge = record.ranged.emplace(FrameEdge{record.beacon.value().home, membership_.home(), to_home});
  membership_.graph().hear(edge.to, edge.from, to_home);
}

Beacon PeerBook::beacon(const Estimate& own, bool whole) {
  Beacon beacon{membership_.session(), membership_.home(), own.t_ns,      static_cast<float>(membership_.age_s()),
                own.T_world_imu,       own.velocity,       own.covariance};
  if (!whole) return beacon;
  beacon.ties = own_ties(own.T_world_imu.translation);
  for (size_t i = 0; i < std::min(kEchoesAtOnce, records_.size()); ++i) {
    const auto next = records_.upper_bound(last_echoed_);
    const auto& [name, record] = next == records_.end() ? *records_.begin() : *next;
    last_echoed_ = name;
    if (record.beacon) beacon.echoes.push_back({record.beacon->session, record.clock.lag_ns()});
  }
  return beacon;
}

// Each present tie is the drift of one robot against another, so along a chain of them that of the robots in between
// cancels. Where no such chain reaches a peer, the lasting ties and all drift of both robots count.
std::vector<Peer> PeerBook::peers(const Estimate& own) const {
  const WorldId home = membership_.home();
  std::vector<FrameEdge> edges;
  const auto add_edges = [&](WorldId to, std::span<const TieEstimate> ties) {
    for (const TieEstimate& tie : ties) {
      if (to != kKnownWorldId && membership_.is_in_world(tie.other) && membership_.is_in_world(to))
        edges.push_back({tie.other, to, tie.present});
    }
  };
  add_edges(home, own_ties(own.T_world_imu.translation));
  for (const auto& [name, record] : records_) {
    if (record.beacon && seconds(now_ns_ - record.ties_ns) < kStaleTieS) add_edges(record.beacon->home, record.ties);
  }
  const std::map<WorldId, WorldTransform> present = place_frames(edges, {home});

  std::vector<Peer> peers;
  for (const auto& [name, record] : records_) {
    if (!record.beacon || !membership_.is_in_world(record.beacon->home)) continue;
    const Beacon& beacon = *record.beacon;
    const bool is_tied = beacon.home != home && present.contains(beacon.home);
    const WorldTransform to_home = is_tied ? present.at(beacon.home) : membership_.graph().between(beacon.home, home);
    Pose pose = beacon.T_home_imu;
    PoseCovariance theirs = is_tied && beacon.home != kKnownWorldId ? tilt_of(beacon.covariance) : beacon.covariance;
    to_home.carry(pose, theirs);
    const PoseCovariance ours = is_tied && home != kKnownWorldId ? tilt_of(own.covariance) : own.covariance;
    const RelativeJacobians jacobians(own.T_world_imu, pose);
    const PoseCovariance sum =
        PoseCovariance(jacobians.by_observer.lazyProduct(ours)).lazyProduct(jacobians.by_observer.transpose()) +
        PoseCovariance(jacobians.by_observed.lazyProduct(theirs)).lazyProduct(jacobians.by_observed.transpose());
    if (!sum.allFinite()) continue;
    peers.push_back({name, own.t_ns, beacon.t_ns, record.clock.age_s(beacon.t_ns, own.t_ns),
                     own.T_world_imu.inverse() * pose,
                     own.T_world_imu.rotation.transpose() * (to_home.T.rotation * beacon.velocity - own.velocity),
                     (sum + sum.transpose()) / 2});
  }
  return peers;
}

}  // namespace covey
