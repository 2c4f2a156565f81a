#include "team/peer_ranges.h"

#include <algorithm>

#include "filter/drift.h"

namespace covey {
namespace {

/// Ranges are used in batches this often, as it takes a while to find where the peers are.
constexpr double kRangeBatchS = 0.19;
/// A peer's path is not interpolated across a longer silence.
constexpr double kLongestBeaconGapS = 0.7;
/// The ties' error lasts this long where matches keep them, and this long where only the odometry does.
constexpr double kMatchedErrorS = 20;
constexpr double kUnmatchedErrorS = 60;
/// Ranges alone make a tie once they place the peer this well.
constexpr double kRangedTieSigmaM = 0.5;
/// Bounds on what messages can make a robot remember.
constexpr size_t kMostLinks = 256;
constexpr size_t kMostBeaconsKept = 64;
constexpr size_t kMostRangesWaiting = 256;

struct RadioMotion {
  Vector3d position;
  Vector3d velocity;
};

/// By a cubic between the two beacons round an instant.
std::optional<RadioMotion> radio_at(const std::map<int64_t, std::pair<Pose, Vector3d>>& path, int64_t t_ns,
                                    const Vector3d& lever) {
  const auto after = path.lower_bound(t_ns);
  if (after == path.begin() || after == path.end()) return std::nullopt;
  const auto before = std::prev(after);
  const double dt_s = seconds(PeerClock::difference(after->first, before->first));
  if (!(dt_s > 0 && dt_s < kLongestBeaconGapS)) return std::nullopt;
  const double u = seconds(t_ns - before->first) / dt_s;
  const auto& [from, from_velocity] = before->second;
  const auto& [to, to_velocity] = after->second;
  return RadioMotion{
      (1 - u) * (from * lever) + u * (to * lever) + u * (1 - u) * dt_s / 2 * (from_velocity - to_velocity),
      (1 - u) * from_velocity + u * to_velocity};
}

std::optional<size_t> index_of_radio(const std::vector<Radio>& radios, const std::string& name) {
  const auto radio = std::ranges::find(radios, name, &Radio::name);
  return radio == radios.end() ? std::nullopt : std::optional<size_t>(radio - radios.begin());
}

}  // namespace

void PeerRanges::hear(const std::string& name, const Beacon& beacon, const RangeNews& news) {
  if (radios_.empty() || news.radios.empty() || (links_.size() == kMostLinks && !links_.contains(name))) return;
  Link& link = links_[name];
  if (link.session != beacon.session || link.home != beacon.home || link.radios.size() != news.radios.size()) {
    link = {};
    link.session = beacon.session;
    link.home = beacon.home;
  }
  link.radios = news.radios;
  if (!link.path.try_emplace(beacon.t_ns, beacon.T_home_imu, beacon.velocity).second) return;
  if (link.path.size() > kMostBeaconsKept) link.path.erase(link.path.begin());
  for (const RangeSample& range : news.ranges) {
    if (const std::optional<size_t> own = index_of_radio(radios_, range.peer))
      link.waiting.push_back({range.t_ns, false, *own, static_cast<size_t>(range.radio), range.range_m});
  }
  while (link.waiting.size() > kMostRangesWaiting) link.waiting.pop_front();
}

void PeerRanges::sort_own_ranges(int64_t now_ns) {
  for (RangeSample& sample : queue_.take_until(now_ns)) {
    for (auto& [name, link] : links_) {
      const std::optional<size_t> radio = index_of_radio(link.radios, sample.peer);
      if (!radio || link.waiting.size() >= kMostRangesWaiting) continue;
      link.waiting.push_back({sample.t_ns, true, static_cast<size_t>(sample.radio), *radio, sample.range_m});
      if (std::ssize(untold_) < kMostRangesTold) untold_.push_back(std::move(sample));
      break;
    }
  }
}

bool PeerRanges::use(const Range& range, const std::string& name, Link& link, const Peer* peer,
                     const Odometry& odometry, const RecentPath& path, const PeerBook& book) {
  const Navigation& now = odometry.state().navigation;
  const int64_t lead_ns = PeerClock::difference(book.on_clock_of(name, now.t_ns), now.t_ns);
  const int64_t t_ns = range.is_own ? range.t_ns : PeerClock::difference(range.t_ns, lead_ns);
  const int64_t peer_ns = range.is_own ? book.on_clock_of(name, range.t_ns) : range.t_ns;
  if (std::abs(seconds(PeerClock::difference(now.t_ns, t_ns))) > RecentPath::kLongestS) return true;
  if (t_ns > now.t_ns || peer_ns > link.path.rbegin()->first) return false;

  // Where both ends log a range, each takes its own.
  const auto radios = static_cast<int>(range.own_radio * link.radios.size() + range.peer_radio);
  if (range.is_own) link.measured_ns[radios] = t_ns;
  const auto measured = link.measured_ns.find(radios);
  if (!range.is_own && measured != link.measured_ns.end() && seconds(t_ns - measured->second) < RecentPath::kLongestS)
    return true;
  const std::optional<PastPoint> own = path.point(now, t_ns, radios_[range.own_radio].position);
  const std::optional<RadioMotion> other = radio_at(link.path, peer_ns, link.radios[range.peer_radio].position);
  if (!own || !other) return true;
  link.search.add({own->position, other->position, range.range_m, radios});
  if (peer == nullptr) return true;

  const Pose T_home_other = now.T_world_imu * peer->T_imu_peer * book.last_beacon(name)->T_home_imu.inverse();
  const Matrix3d& R = now.T_world_imu.rotation;
  const bool was_wrong = link.misfit.is_high();
  const bool fits =
      link.offset.update({t_ns, radios, range.range_m, T_home_other * other->position - own->position,
                          R * Matrix3d(peer->covariance.topLeftCorner<3, 3>()) * R.transpose(),
                          T_home_other.rotation * other->velocity, own->velocity.norm() + other->velocity.norm()},
                         membership_.ties().local(link.home) ? kMatchedErrorS : kUnmatchedErrorS);
  link.misfit.add(fits);
  if (link.misfit.is_high() && !was_wrong) wrong_.add(now.t_ns);
  if (fits && range.is_own) ++used_;
  return true;
}

void PeerRanges::update(const Odometry& odometry, const RecentPath& path, PeerBook& book) {
  const int64_t now_ns = odometry.state().navigation.t_ns;
  if (radios_.empty() || now_ns < used_ns_ + nanoseconds(kRangeBatchS)) return;
  used_ns_ = now_ns;
  if (std::exchange(home_, membership_.home()) != membership_.home() || odometry.is_provisional()) links_.clear();
  std::erase_if(links_, [&book](const auto& link) {
    const Beacon* beacon = book.last_beacon(link.first);
    return beacon == nullptr || beacon->session != link.second.session || beacon->home != link.second.home;
  });
  sort_own_ranges(now_ns);
  if (std::ranges::all_of(links_, [](const auto& link) { return link.second.waiting.empty(); })) return;

  const std::vector<Peer> peers = book.peers(odometry.estimate());
  for (auto& entry : links_) {
    Link& link = entry.second;
    const auto peer = std::ranges::find(peers, entry.first, &Peer::name);
    if (peer == peers.end()) link.offset = {};
    std::erase_if(link.waiting, [&](const Range& range) {
      return use(range, entry.first, link, peer == peers.end() ? nullptr : &*peer, odometry, path, book);
    });
  }
  if (now_ns < searched_ns_ + nanoseconds(kRangeSearchPeriodS)) return;
  auto& [name, link] =
      *std::ranges::min_element(links_, {}, [](const auto& entry) { return entry.second.searched_ns; });
  link.searched_ns = searched_ns_ = now_ns;
  if (link.search.has_news() && link.home != home_) fit(name, link, odometry, book);
}

void PeerRanges::fit(const std::string& name, Link& link, const Odometry& odometry, PeerBook& book) {
  const bool is_open = !membership_.is_in_world(link.home) || link.misfit.is_high();
  if (!is_open && membership_.ties().local(link.home)) return;
  const double share = drift_share_of(odometry.filter(), odometry.state());
  const std::optional<RangeFit> found =
      is_open ? link.search.search(share, false)
              : link.search.refine(membership_.graph().between(link.home, home_).T, share);
  if (!found) return;
  const Beacon& beacon = *book.last_beacon(name);
  const Vector3d& peer = beacon.T_home_imu.translation;
  const Pose& T = found->T_home_other;
  Eigen::Matrix4d covariance = WorldTransform::known_at(T, found->pivot, found->covariance).covariance_at(peer);
  if (!(covariance.diagonal().head<3>().sum() < kRangedTieSigmaM * kRangedTieSigmaM &&
        covariance(3, 3) < kLinearYawSigmaRad * kLinearYawSigmaRad))
    return;

  // The fit has taken both paths as they are.
  const Estimate own = odometry.estimate();
  covariance += drift_about(drift_covariance(own.covariance), T * peer - own.T_world_imu.translation) +
                turned_drift(drift_covariance(beacon.covariance), T.rotation);
  const WorldTransform to_home = WorldTransform::known_at(T, peer, covariance);
  Atlas& atlas = membership_.atlas();
  if (!atlas.bears_out(link.home, home_, to_home)) {
    if (!is_open) return;
    atlas.refute(home_, link.home);
    atlas.claim(home_, link.home, to_home.inverse(), kProvedSupport);
    link.misfit = {};
    link.offset = {};
  }
  atlas.confirm(home_, link.home);
  book.set_ranged_tie(name, to_home);
}

void PeerRanges::correct(const Estimate& own, Peer& peer) const {
  const auto link = links_.find(peer.name);
  if (link == links_.end() || link->second.misfit.is_high()) return;
  const Matrix3d& R = own.T_world_imu.rotation;
  Vector3d sight = R * peer.T_imu_peer.translation;
  Matrix3d covariance = R * Matrix3d(peer.covariance.topLeftCorner<3, 3>()) * R.transpose();
  link->second.offset.correct(own.t_ns, sight, covariance);
  peer.T_imu_peer.translation = R.transpose() * sight;
  // What the ranges have explained is no longer correlated with the attitude as it was.
  covariance = R.transpose() * covariance * R;
  peer.covariance.topLeftCorner<3, 3>() = (covariance + covariance.transpose()) / 2;
  peer.covariance.topRightCorner<3, 3>().setZero();
  peer.covariance.bottomLeftCorner<3, 3>().setZero();
}

void PeerRanges::summarize(RobotSummary& summary) const {
  summary.ranges.used += used_;
  wrong_.tell(kWrongRangesSentence, summary.incidents);
}

}  // namespace covey
