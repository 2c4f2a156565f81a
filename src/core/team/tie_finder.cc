#include "team/tie_finder.h"

#include <algorithm>

#include "filter/seconds.h"

namespace covey {
namespace {

/// However vague two robots are, two votes for one transform differ by only these shares of the range and of the way
/// between. Transforms that differ by the third share of the range are of two places.
constexpr double kRangeTolerance = 0.1;
constexpr double kWayTolerance = 0.2;
constexpr double kDistinctPlacesRanges = 0.5;
/// A vote's transform errs by this share of the way that the robot has come since.
constexpr double kStaleShare = 0.05;
/// Wrong matches can make one vote, but not the same one twice.
constexpr int kFewestVotes = 2;
/// A candidate stays on trial for this long after its last vote. A false one gets none just where it would fail.
constexpr double kTriedForS = 6;
/// A map shows a whole site at once, so a look-alike would have come up as a rival. A live peer may not have seen it
/// yet.
constexpr double kMapPriorLogOdds = 3;
/// These bound the memory and the time of a frame.
constexpr size_t kMostCandidates = 32;
constexpr size_t kMostTriedAtOnce = 6;
constexpr size_t kMostCandidatePoints = 600;
constexpr size_t kPointsKeptOfAVote = 10;
constexpr size_t kMostCandidateWindows = 32;

/// How far apart a transform and a vote put the robot and its scene.
double distance_m(const Pose& T_frame_home, const Vote& vote) {
  const Eigen::Vector4d drift = TransformOffset(T_frame_home, vote.to_frame, vote.T_home_cam.translation).drift;
  return drift.head<3>().norm() + vote.range_m * std::abs(drift[3]);
}

bool votes_agree(const Vote& earlier, const Vote& later) {
  const double way_m = (later.T_home_cam.translation - earlier.T_home_cam.translation).norm();
  const double tolerance_m =
      std::min(kRangeTolerance * later.range_m + kWayTolerance * way_m, kDistinctPlacesRanges * later.range_m);
  return earlier.frame == later.frame && distance_m(earlier.to_frame.T, later) < tolerance_m;
}

}  // namespace

bool TieFinder::are_rivals(const Candidate& a, const Candidate& b) {
  return a.vote.frame == b.vote.frame && std::min(a.votes, b.votes) >= kFewestVotes &&
         std::abs(seconds(a.voted_ns - b.voted_ns)) < kTriedForS &&
         distance_m(b.vote.to_frame.T, a.vote) > kDistinctPlacesRanges * a.vote.range_m;
}

bool TieFinder::is_drift(const Vote& vote) const {
  const WorldTransform believed{membership_.T_home_near(vote.frame).inverse(),
                                membership_.graph().between(home_, vote.frame).covariance};
  return transforms_agree(believed, vote.to_frame, vote.T_home_cam.translation);
}

void TieFinder::count(Vote vote, bool is_mapped, int64_t now_ns) {
  const auto same =
      std::ranges::find_if(candidates_, [&vote](const Candidate& c) { return votes_agree(c.vote, vote); });
  if (same != candidates_.end()) {
    candidates_.splice(candidates_.begin(), candidates_, same);
  } else {
    if (candidates_.size() == kMostCandidates) candidates_.pop_back();
    candidates_.push_front({{}, Trial(Evidence(is_mapped ? kMapPriorLogOdds : 0))});
  }
  Candidate& candidate = candidates_.front();
  ++candidate.votes;
  candidate.voted_ns = now_ns;
  if (std::ranges::find(candidate.windows, vote.window) == candidate.windows.end()) {
    if (candidate.windows.size() == kMostCandidateWindows) candidate.windows.erase(candidate.windows.begin());
    candidate.windows.push_back(vote.window);
  }
  if (!candidate.shows_more_than_a_picture) {
    std::vector<SeenPoint>& points = candidate.points;
    const size_t step = points.empty() ? 1 : 1 + vote.points.size() / kPointsKeptOfAVote;
    for (size_t i = candidate.votes % step; i < vote.points.size(); i += step) points.push_back(vote.points[i]);
    if (points.size() > kMostCandidatePoints) {
      for (size_t i = 1; 2 * i < points.size(); ++i) points[i] = points[2 * i];
      points.resize(points.size() / 2);
    }
    candidate.deep_votes += spread_in_space(vote.points).is_deep ? 1 : 0;
    const PointSpread spread = spread_in_space(points);
    candidate.shows_more_than_a_picture =
        vote.frame == home_ || spread.is_deep || spread.width_m >= options_.lookalike_m ||
        (candidate.deep_votes >= kFewestVotes && 5 * candidate.deep_votes > candidate.votes);
  }
  candidate.vote = std::move(vote);

  // Rivals show that places repeat, and so does a loop that lies further than any drift could explain.
  const Vote& newest = candidate.vote;
  places_repeat_ =
      places_repeat_ ||
      std::ranges::any_of(candidates_, [&](const Candidate& c) { return are_rivals(candidate, c); }) ||
      (candidate.votes >= kFewestVotes && membership_.is_in_world(newest.frame) && !is_drift(newest) &&
       distance_m(membership_.T_home_near(newest.frame).inverse(), newest) > kDistinctPlacesRanges * newest.range_m);
}

void TieFinder::try_candidates(const PlacedView& view, const History& history, int64_t now_ns) {
  size_t tried = 0;
  for (Candidate& candidate : candidates_) {
    const Vote& vote = candidate.vote;
    if (tried == kMostTriedAtOnce || seconds(now_ns - candidate.voted_ns) > kTriedForS) break;
    if (!(candidate.trial.freshness(view.T_world_cam, vote.range_m) > 0)) continue;
    ++tried;
    // The robot's own newest windows have drifted with it, and say nothing of a loop.
    std::vector<const StoredWindow*> windows;
    if (vote.frame != home_)
      windows = windows_near(history, vote.frame, vote.to_frame.T * view.T_world_cam, vote.range_m);
    if (candidate.voted_ns == now_ns) windows.push_back(&history.window(vote.window));
    const double sigma_m =
        vote.sigma_m + kStaleShare * (view.T_world_cam.translation - vote.T_home_cam.translation).norm();
    candidate.trial.look({view.view, view.place, view.T_world_cam, sigma_m}, vote.to_frame.T, windows,
                         candidate.shows_more_than_a_picture ? Trial::Stage::kCandidate : Trial::Stage::kPicture);
  }
}

bool TieFinder::is_proved(Candidate& candidate, const History& history) {
  if (candidate.votes < kFewestVotes) return false;
  const Vote& vote = candidate.vote;
  double needed = Evidence::kProved;
  for (const Candidate& other : candidates_) {
    if (are_rivals(candidate, other))
      needed = std::max(needed, Evidence::kProved + other.trial.evidence.log_odds(places_repeat_));
  }
  Evidence& evidence = candidate.trial.evidence;
  if (evidence.log_odds(places_repeat_) < needed) return false;
  if (vote.frame == home_) return true;

  // A transform that was denied before must show all that evidence can. And all stored windows have their say.
  const Atlas& atlas = membership_.atlas();
  const WorldTransform between_roots = atlas.to_root(vote.frame) * vote.to_frame * atlas.to_root(home_).inverse();
  if (atlas.denials_like(atlas.root_of(home_), atlas.root_of(vote.frame), between_roots) > 0) needed = Evidence::kMost;
  if (evidence.log_odds(places_repeat_) < needed) return false;
  evidence.add_doubts_of(audit(home_, vote.frame, vote.to_frame.T, history));
  return evidence.log_odds(places_repeat_) >= needed;
}

std::vector<int> TieFinder::review(const Odometry& odometry, const Place* place, History& history,
                                   const Association& association, const std::set<int>& far_windows,
                                   PeerStanding& standing) {
  if (std::exchange(home_, membership_.home()) != membership_.home()) candidates_.clear();
  const auto is_stranger = [this](const auto& entry) { return entry.second.home() != home_; };
  if (far_windows.empty() && std::ranges::none_of(history.windows(), is_stranger)) return {};

  const Estimate estimate = odometry.estimate();
  const DepthView depths = depth_view_of(odometry, place);
  const Place no_place;
  const PlacedView view{depths, place != nullptr ? *place : no_place, odometry.T_world_cam(),
                        std::sqrt(estimate.covariance.diagonal().head<3>().sum())};
  Atlas& atlas = membership_.atlas();
  const int64_t revision = atlas.revision();
  watch_.watch(view, history, places_repeat_);
  if (atlas.revision() != revision) return {};

  // Other worlds and loops take turns at going first, so that neither starves the other.
  std::vector<Vote> votes;
  const bool loops_first = ++reviews_ % 2 == 0;
  for (const bool loops : {loops_first, !loops_first}) {
    if (!votes.empty() || (loops && far_windows.empty())) continue;
    votes = cast_votes(
        odometry, history, association,
        [&](const StoredWindow& window) {
          return loops ? far_windows.contains(window.id) : !membership_.is_in_world(window.home());
        },
        options_.match_sigma_px);
  }
  for (Vote& vote : votes) {
    const bool is_mapped = history.window(vote.window).is_mapped;
    count(std::move(vote), is_mapped, estimate.t_ns);
  }
  try_candidates(view, history, estimate.t_ns);

  for (auto candidate = candidates_.begin(); candidate != candidates_.end() && candidate->voted_ns == estimate.t_ns;
       ++candidate) {
    if (!is_proved(*candidate, history)) continue;
    const Candidate proved = std::move(*candidate);
    candidates_.erase(candidate);
    const Vote& vote = proved.vote;
    if (!membership_.is_in_world(vote.frame)) {
      atlas.claim(home_, vote.frame, vote.to_frame, kProvedSupport);
    } else if (is_drift(vote)) {
      return proved.windows;
    } else {
      // No drift explains this loop. Either the tie that joins the two homes is wrong, or one of the robots is.
      standing.add(history.window(vote.window), false);
      if (vote.frame != home_) watch_.contradict(vote.frame, places_repeat_);
    }
    break;
  }
  return {};
}

}  // namespace covey
