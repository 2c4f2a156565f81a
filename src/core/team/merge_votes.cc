#include "team/merge_votes.h"

#include <Eigen/LU>
#include <set>

#include "filter/chi_square.h"
#include "filter/drift.h"

namespace covey {
namespace {

constexpr size_t kMostVotes = 60;
constexpr int kFewestVotes = 3;
constexpr double kLeastCoverage = 0.45;

/// The drift about `pivot` that takes one transform to the other, with the second one's covariance there.
struct Offset {
  Eigen::Vector4d drift;
  Eigen::Matrix4d covariance;

  Offset(const Pose& from, const WorldTransform& to, const Vector3d& pivot)
      : covariance(drift_about(to.covariance, to.T.rotation * pivot)) {
    drift << to.T * pivot - from * pivot, yaw_of(to.T.rotation * from.rotation.transpose());
  }
};

}  // namespace

std::optional<WorldTransform> MergeVotes::add(WorldMatch match) {
  if (matches_.size() == kMostVotes) matches_.pop_front();
  const WorldMatch& newest = matches_.emplace_back(std::move(match));
  const Pose& T = newest.to_other.T;
  const Vector3d pivot = newest.points[0].position - newest.points[0].sight;
  // Real sensors err by somewhat more than their models say.
  const Eigen::Matrix4d tolerance = Offset(T, newest.to_other, pivot).covariance +
                                    Eigen::Matrix4d(Eigen::Vector4d(1e-3, 1e-3, 1e-3, 1e-4).asDiagonal());

  int cast = 0;
  int agreeing = 0;
  int covering = 0;
  int deep = 0;
  std::set<int> windows;
  std::vector<SeenPoint> points;
  Eigen::Matrix4d information = Eigen::Matrix4d::Zero();
  Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
  for (const WorldMatch& vote : matches_) {
    if (vote.world != newest.world) continue;
    ++cast;
    const Offset offset(T, vote.to_other, pivot);
    if (!(offset.drift.dot((offset.covariance + tolerance).inverse() * offset.drift) < chi_square_gate(4))) continue;
    ++agreeing;
    covering += vote.coverage > kLeastCoverage ? 1 : 0;
    deep += spread_in_space(vote.points).is_deep ? 1 : 0;
    windows.insert(vote.window);
    points.insert(points.end(), vote.points.begin(), vote.points.end());
    information += offset.covariance.inverse();
    gradient += offset.covariance.inverse() * offset.drift;
  }
  if (covering < kFewestVotes || windows.size() < 2 || 2 * agreeing <= cast || 2 * covering < agreeing)
    return std::nullopt;
  if (2 * deep <= agreeing && spread_in_space(points).width_m < lookalike_m_) return std::nullopt;

  // The votes share most of their errors, so their mean is taken to be no better than one of them.
  const Eigen::Matrix4d covariance = information.inverse();
  const Pose mean = drift_transform(covariance * gradient, T * pivot) * T;
  return WorldTransform{mean, drift_about(agreeing * covariance, -(mean.rotation * pivot))};
}

}  // namespace covey
