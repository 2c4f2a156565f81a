#include "team/vote.h"

#include <algorithm>

#include "filter/drift.h"
#include "filter/median.h"
#include "frames/view_alignment.h"

namespace covey {
namespace {

/// Twice the unknowns of a transform.
constexpr size_t kFewestVoteMatches = 8;
/// Two can show at once that places repeat.
constexpr size_t kVotesAtOnce = 2;
/// As a share of the range. A vaguer vote cannot say what the robot should see.
constexpr double kMostVoteError = 0.1;

struct Ballot {
  const StoredWindow* window = nullptr;
  std::vector<std::pair<const Track*, int>> matches;  ///< With the window's track.
  size_t tracks = 0;                                  ///< One may have several matches.
};

std::optional<Vote> vote_with(const Odometry& odometry, const Ballot& ballot, double match_sigma_px) {
  const StoredWindow& window = *ballot.window;
  const Window& own = odometry.state().window;
  std::vector<RayMatch> matches;
  matches.reserve(ballot.matches.size());
  for (const auto& [track, theirs] : ballot.matches) {
    matches.push_back(
        {track->ray(own, track->index_in(odometry.slots().back()).value()).direction, window.view.features[theirs]});
  }
  const Pose T_frame_window = window.snapshot->newest_view();
  const Camera& lens = own.mounts[0].camera;
  const double sigma_rad = std::hypot(odometry.sigma_px() / lens.focal_px(), match_sigma_px / lens.reduced_focal_px(),
                                      window.snapshot->sigma_px / window.view.camera.focal_px());
  const std::optional<ViewAlignment> found = align_view(matches, T_frame_window, sigma_rad);
  if (!found || 3 * found->inliers.size() < ballot.tracks) return std::nullopt;

  Vote vote{window.id, window.home(), {}, {}, odometry.T_world_cam()};
  const Pose T_frame_cam{found->yaw * vote.T_home_cam.rotation, found->position};
  std::vector<double> ranges;
  for (const int inlier : found->inliers) {
    // The robot has more poses and landmarks than a window, and often knows the range better.
    const DepthView::Feature& theirs = matches[inlier].feature;
    const DepthView::Feature ours = depth_of(odometry, *ballot.matches[inlier].first);
    const bool takes_ours = ours.sigma * theirs.inverse_range < theirs.sigma * ours.inverse_range;
    const DepthView::Feature& feature = takes_ours ? ours : theirs;
    if (!(feature.sigma < feature.inverse_range)) continue;
    const Pose& T_frame_seer = takes_ours ? T_frame_cam : T_frame_window;
    const Vector3d sight = T_frame_seer.rotation * (feature.ray / feature.inverse_range).cast<double>();
    vote.points.push_back({T_frame_seer.translation + sight, sight, feature.sigma / feature.inverse_range});
    ranges.push_back((vote.points.back().position - found->position).norm());
  }
  if (ranges.size() < kFewestVoteMatches) return std::nullopt;
  vote.range_m = median_of(ranges);
  vote.sigma_m = std::sqrt(found->covariance.diagonal().head<3>().sum());
  if (!(vote.sigma_m < kMostVoteError * vote.range_m)) return std::nullopt;

  const Vector3d& camera = vote.T_home_cam.translation;
  const Eigen::Matrix4d covariance = found->covariance +
                                     drift_about(window.drift.whole, found->position - window.drift.position) +
                                     turned_drift(drift_covariance(odometry.estimate().covariance), found->yaw);
  vote.to_frame = WorldTransform::known_at({found->yaw, found->position - found->yaw * camera}, camera, covariance);
  return vote;
}

}  // namespace

std::vector<Vote> cast_votes(const Odometry& odometry, History& history, const Association& association,
                             const std::function<bool(const StoredWindow&)>& is_eligible, double match_sigma_px) {
  std::map<int, Ballot> ballots;
  std::vector<Sighting> sightings;
  for (const Track& track : odometry.tracks()) {
    if (track.misses > 0 || !track.index_in(odometry.slots().back())) continue;
    sightings.clear();
    association.append_sightings(track, history, sightings);
    for (const Sighting& sighting : sightings) {
      if (!is_eligible(*sighting.window)) continue;
      Ballot& ballot = ballots[sighting.window_id];
      ballot.window = sighting.window;
      if (ballot.matches.empty() || ballot.matches.back().first != &track) ++ballot.tracks;
      ballot.matches.emplace_back(&track, sighting.track);
    }
  }
  std::vector<const Ballot*> ranking;
  for (const auto& [id, ballot] : ballots) {
    if (ballot.tracks >= kFewestVoteMatches && ballot.window->view.range_m > 0) ranking.push_back(&ballot);
  }
  std::ranges::stable_sort(ranking, std::greater(), [](const Ballot* ballot) {
    return static_cast<double>(ballot->tracks * ballot->tracks) / (2 + ballot->window->votes);
  });
  std::vector<Vote> votes;
  for (const Ballot* ballot : std::span(ranking).first(std::min(ranking.size(), kVotesAtOnce))) {
    ++history.window(ballot->window->id).votes;
    if (std::optional<Vote> vote = vote_with(odometry, *ballot, match_sigma_px)) votes.push_back(std::move(*vote));
  }
  return votes;
}

}  // namespace covey
