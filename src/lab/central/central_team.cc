#include "central/central_team.h"

#include <algorithm>
#include <limits>

#include "vision/matching.h"
#include "wire/snapshot.h"

namespace covey {

void CentralTeam::add_robot(const std::string& name, const Calibration& calibration) {
  OdometryOptions own = options_.odometry;
  own.find_faults = false;  // One robot of a joint filter cannot go over its frames again.
  members_.emplace_back(name, filter_, calibration, own);
}

std::vector<Estimate> CentralTeam::advance(size_t robot) {
  std::vector<Estimate> estimates;
  Odometry& odometry = members_[robot].odometry;
  while (odometry.step()) {
    const auto is_gone = [this](const Link& link) {
      return input(link.first.first).find_track(link.first.second) == nullptr;
    };
    std::erase_if(links_, is_gone);
    std::erase_if(equated_, is_gone);
    match_images(robot);

    const Pose updated = odometry.state().navigation.T_world_imu;
    std::set<size_t> helpers;
    if (options_.team.common_slam) fuse_slam_features(robot, helpers);
    if (options_.team.common_vio) fuse_vio_features(robot, helpers);
    if (!rows_.apply()) odometry.count_failed_update();
    Estimate& estimate = estimates.emplace_back(odometry.estimate());
    OdomFrame& odom = members_[robot].odom;
    // The others' updates move this robot between its frames, so here its odometry can jump by that much.
    odom.add(estimate.t_ns, odometry.propagated_pose(), updated, estimate.T_world_imu, odometry.slots().size() == 1);
    estimate.T_odom_imu = odom.T_odom_world() * estimate.T_world_imu;
    estimate.world = kKnownWorld;
    for (const size_t helper : helpers) estimate.helped_by.push_back(members_[helper].name);
  }
  return estimates;
}

void CentralTeam::match_images(size_t robot) {
  Member& member = members_[robot];
  const int64_t now_ns = member.odometry.state().navigation.t_ns;
  if (member.odometry.pyramid() == nullptr ||
      (member.described_ns &&
       1e-9 * static_cast<double>(now_ns - *member.described_ns) <= options_.team.query_period_s)) {
    return;
  }
  member.described_ns = now_ns;
  member.place = describe_view(member.odometry).value_or(Place());
  for (size_t other = 0; other < members_.size(); ++other) {
    if (other == robot) continue;
    for (const FeatureMatch& match : match_places(member.place, members_[other].place)) {
      const TrackKey own{robot, member.place.track_ids[match.query]};
      const TrackKey theirs{other, members_[other].place.track_ids[match.stored]};
      links_.insert({{own, theirs}, {theirs, own}});
    }
  }
}

Track* CentralTeam::counterpart(size_t robot, const Track& track, size_t other) {
  if (other == robot) return nullptr;
  if (track.landmark_id != kNoLandmark) {
    const std::span<Track> tracks = input(other).tracks();
    const auto newest = std::find_if(tracks.rbegin(), tracks.rend(),
                                     [&](const Track& t) { return t.landmark_id == track.landmark_id; });
    return newest == tracks.rend() ? nullptr : &*newest;
  }
  const TrackKey key{robot, track.id};
  const auto link = links_.lower_bound({key, {other, std::numeric_limits<int64_t>::min()}});
  if (link == links_.end() || link->first != key || link->second.first != other) return nullptr;
  return input(other).find_track(link->second.second);
}

double CentralTeam::mismatch_px(const Track& track) const {
  return track.landmark_id == kNoLandmark ? options_.team.match_sigma_px : 0;
}

void CentralTeam::fuse_slam_features(size_t robot, std::set<size_t>& helpers) {
  for (Track& track : input(robot).tracks()) {
    const MemberTrack own{&input(robot), &track};
    for (size_t other = 0; other < members_.size() && (track.landmark != kNoSlot || !track.unused().empty()); ++other) {
      const MemberTrack holder{&input(other), counterpart(robot, track, other)};
      if (holder.track == nullptr || !holder.odometry->holds(*holder.track)) continue;
      const TrackKey own_key{robot, track.id};
      const TrackKey holder_key{other, holder.track->id};
      const bool fused = track.landmark == kNoSlot
                             ? rows_.add_landmark_pixels(holder, own, mismatch_px(track))
                             : own.odometry->holds(track) && equated_.insert(std::minmax(own_key, holder_key)).second &&
                                   rows_.add_equality(own, holder, options_.team.constraint_sigma_m);
      if (fused) helpers.insert(other);
    }
  }
}

void CentralTeam::fuse_vio_features(size_t robot, std::set<size_t>& helpers) {
  std::vector<MemberTrack> others;
  std::vector<size_t> robots;
  for (const FinishedTrack& finished : input(robot).finished()) {
    others.clear();
    robots.clear();
    for (size_t other = 0; other < members_.size(); ++other) {
      Track* track = counterpart(robot, *finished.track, other);
      if (track == nullptr || track->unused().empty()) continue;
      // Taking every track before it spans the window would keep that robot from ever starting a landmark.
      if (std::ranges::count(input(other).state().landmarks, false, &std::optional<Landmark>::has_value) > 0 &&
          track->unused().size() + 2 >= input(other).slots().size()) {
        continue;
      }
      others.push_back({&input(other), track});
      robots.push_back(other);
    }
    if (!others.empty() && rows_.add_vio_feature(input(robot), finished, others, mismatch_px(*finished.track))) {
      helpers.insert(robots.begin(), robots.end());
    }
  }
}

}  // namespace covey
