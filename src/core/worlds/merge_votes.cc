#include "worlds/merge_votes.h"

#include <Eigen/LU>
#include <algorithm>
#include <set>

#include "filter/drift.h"

namespace covey {
namespace {

using Votes = std::vector<const WorldMatch*>;

/// Half a minute's worth.
constexpr size_t kMostVotes = 150;
/// A claim needs so many votes, so many of them with depth, and so many points that they expect to see.
constexpr size_t kFewestVotes = 4;
constexpr size_t kFewestDeepVotes = 3;
constexpr int kFewestExpectedInAll = 40;
/// Two transforms that differ by this share of the range are of two places, not two errors of one.
constexpr double kDistinctPlacesRanges = 0.5;
/// However vague two robots are, two of their votes may differ by only these shares of the range and of the way
/// between.
constexpr double kRangeTolerance = 0.1;
constexpr double kWayTolerance = 0.2;
/// Of the mean of the votes' unseen shares.
constexpr double kMostUnseen = 0.15;
/// The change of viewpoint that the votes must span, in ranges: as a rule, where no vote is from a close viewpoint, and
/// where places repeat.
constexpr double kLeastStretch = 0.25;
constexpr double kStretchFromAfar = 0.7;
constexpr double kLongStretch = 2;
constexpr double kCloseViewpoint = 0.3;
/// A metre of way since a vote spoils it as much as this much distance between its two cameras.
constexpr double kDriftPerWay = 0.5;

bool votes_agree(const WorldMatch& a, const WorldMatch& b) {
  const Vector3d& pivot = a.T_world_cam.translation;
  const double tolerance_m =
      kRangeTolerance * std::max(a.range_m, b.range_m) + kWayTolerance * (b.T_world_cam.translation - pivot).norm();
  const Eigen::Vector4d drift = TransformOffset(a.to_other.T, b.to_other, pivot).drift;
  return a.world == b.world && drift.head<3>().norm() + a.range_m * std::abs(drift[3]) < tolerance_m &&
         transforms_agree(a.to_other, b.to_other, pivot);
}

bool are_distinct_places(const Pose& T, const WorldMatch& vote) {
  return TransformOffset(T, vote.to_other, vote.T_world_cam.translation).drift.head<3>().norm() >
         kDistinctPlacesRanges * vote.range_m;
}

/// Nothing unless enough was expected.
std::optional<double> mean_unseen(const Votes& votes) {
  double unseen = 0;
  int expected = 0;
  for (const WorldMatch* vote : votes) {
    unseen += vote->surroundings.unseen * vote->surroundings.expected;
    expected += vote->surroundings.expected;
  }
  return expected >= kFewestExpectedInAll ? std::optional(unseen / expected) : std::nullopt;
}

/// How far either camera has come since the vote that is furthest from the newest.
double stretch_of(const Votes& votes) {
  const WorldMatch& newest = *votes.back();
  double stretch = 0;
  for (const WorldMatch* vote : votes) {
    const double range_m = (vote->range_m + newest.range_m) / 2;
    const double own = viewpoint_change(vote->T_world_cam, newest.T_world_cam, range_m);
    // A window that was taken elsewhere shows the same points, and so says little of the surroundings.
    const double other = std::min(viewpoint_change(vote->T_other_cam, newest.T_other_cam, range_m), kLeastStretch);
    stretch = std::max({stretch, own, other});
  }
  return stretch;
}

bool show_more_than_a_picture(const Votes& votes, double lookalike_m) {
  size_t deep = 0;
  std::vector<SeenPoint> points;
  for (const WorldMatch* vote : votes) {
    deep += spread_in_space(vote->points).is_deep ? 1 : 0;
    points.insert(points.end(), vote->points.begin(), vote->points.end());
  }
  return (deep >= kFewestDeepVotes && 5 * deep > votes.size()) || spread_in_space(points).width_m >= lookalike_m;
}

/// How far apart a vote puts its two cameras. Errors of scale and of depth enter its transform in proportion.
double viewpoint_change_of(const WorldMatch& vote) {
  return viewpoint_change(vote.to_other.T * vote.T_world_cam, vote.T_other_cam, vote.range_m);
}

// The votes' covariances are mostly drift that they share, and so cannot say which is the more exact. Their geometry
// does. For the same reason the mean is taken to be no more certain than its votes are.
WorldTransform mean_transform(const Votes& votes) {
  const Pose& T = votes.back()->to_other.T;
  const Vector3d& pivot = votes.back()->T_world_cam.translation;
  Eigen::Matrix4d information = Eigen::Matrix4d::Zero();
  Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
  Eigen::Matrix4d covariance = Eigen::Matrix4d::Zero();
  double total = 0;
  for (const WorldMatch* vote : votes) {
    const TransformOffset offset(T, vote->to_other, pivot);
    const Vector3d lever = T.rotation * (pivot - vote->T_world_cam.translation);
    const double range_m2 = vote->range_m * vote->range_m;
    const double variance_m2 =
        range_m2 * (std::pow(viewpoint_change_of(*vote), 2) + 1 / static_cast<double>(vote->points.size())) +
        kDriftPerWay * kDriftPerWay * lever.squaredNorm();
    const Eigen::Matrix4d weight =
        drift_about(variance_m2 * Eigen::Matrix4d(Eigen::Vector4d(1, 1, 1, 1 / range_m2).asDiagonal()), lever)
            .inverse();
    information += weight;
    gradient += weight * offset.drift;
    covariance += offset.covariance / variance_m2;
    total += 1 / variance_m2;
  }
  const Pose mean = drift_transform(information.inverse() * gradient, T * pivot) * T;
  return {mean, drift_about(covariance / total, -(mean.rotation * pivot))};
}

}  // namespace

void MergeVotes::forget(WorldId world) {
  std::erase_if(matches_, [world](const WorldMatch& match) { return match.world == world; });
}

Votes MergeVotes::agreeing_with(const WorldMatch& match) const {
  Votes votes;
  for (const WorldMatch& vote : matches_) {
    if (votes_agree(match, vote)) votes.push_back(&vote);
  }
  return votes;
}

size_t MergeVotes::weigh_rivals(const Votes& votes, double unseen) {
  const WorldMatch& newest = *votes.back();
  std::set<const WorldMatch*> weighed(votes.begin(), votes.end());
  size_t most = 0;
  for (auto vote = matches_.rbegin(); &*vote != votes.front(); ++vote) {
    if (vote->world != newest.world || weighed.contains(&*vote) || !are_distinct_places(newest.to_other.T, *vote))
      continue;
    const Votes rival = agreeing_with(*vote);
    weighed.insert(rival.begin(), rival.end());
    places_repeat_ = places_repeat_ || rival.size() >= kFewestVotes;
    if (mean_unseen(rival).value_or(0) < unseen + kMostUnseen / 2) most = std::max(most, rival.size());
  }
  return most;
}

std::optional<MergeVotes::Verdict> MergeVotes::add(WorldMatch match) {
  if (matches_.size() == kMostVotes) matches_.pop_front();
  const WorldMatch& newest = matches_.emplace_back(std::move(match));
  const Votes votes = agreeing_with(newest);
  const std::optional<double> unseen = mean_unseen(votes);
  if (votes.size() < kFewestVotes || !unseen) return std::nullopt;

  const size_t rival_votes = weigh_rivals(votes, *unseen);
  // A loop that lies further than any drift could explain shows that places repeat, too.
  const Vector3d& position = newest.T_world_cam.translation;
  if (newest.is_loop && are_distinct_places({}, newest) && !transforms_agree({}, newest.to_other, position)) {
    places_repeat_ = true;
  }
  // A short run of look-alikes leaves little unseen, but a long one is rare.
  const double leniency = places_repeat_ ? std::min(stretch_of(votes) / (2 * kLongStretch), 1.0) : 1;
  if (*unseen > leniency * kMostUnseen) return std::nullopt;
  // The error of a merge becomes a kink in the robot's path, so it is worth waiting for a close view.
  const bool is_exact = newest.is_loop || std::ranges::any_of(votes, [](const WorldMatch* vote) {
                          return viewpoint_change_of(*vote) < kCloseViewpoint;
                        });
  Verdict verdict{{},
                  {},
                  stretch_of(votes) / (places_repeat_ ? kLongStretch
                                       : is_exact     ? kLeastStretch
                                                      : kStretchFromAfar)};
  for (const WorldMatch* vote : votes) {
    if (std::ranges::find(verdict.windows, vote->window) == verdict.windows.end())
      verdict.windows.push_back(vote->window);
  }
  if (2 * rival_votes >= votes.size() || verdict.stretch < 1 || verdict.windows.size() < 2 ||
      (!newest.is_loop && !show_more_than_a_picture(votes, lookalike_m_))) {
    return std::nullopt;
  }
  verdict.to_other = mean_transform(votes);
  return verdict;
}

}  // namespace covey
