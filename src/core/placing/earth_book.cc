#include "placing/earth_book.h"

#include <Eigen/LU>
#include <algorithm>

#include "filter/chi_square.h"
#include "filter/drift.h"

namespace covey {
namespace {

/// A bound on memory and on the time of a frame. The vaguest tie gives way.
constexpr size_t kMostEarthTies = 16;

/// A pose in the earth-centred frame, with the covariance of its shift and yaw along east, north and up.
struct EarthCandidate {
  explicit EarthCandidate(const LevelPose& pose) : T_ecef_imu(pose.frame.to_ecef(pose.T_level_imu)) {
    const Matrix3d R_enu_level =
        R_ecef_enu_at(T_ecef_imu.translation).transpose() * pose.frame.R_ecef_level(pose.T_level_imu.translation);
    covariance = turned_drift(drift_covariance(pose.covariance), exp_so3({0, 0, yaw_of(R_enu_level)}));
  }

  [[nodiscard]] double horizontal_m2() const { return covariance(0, 0) + covariance(1, 1); }

  Pose T_ecef_imu;
  Eigen::Matrix4d covariance;
};

}  // namespace

void EarthBook::hear(const EarthTie& tie) {
  const auto [known, is_new] = ties_.try_emplace(tie.source, tie);
  if (tie.source != own_source_ && tie.age_s > known->second.age_s) known->second = tie;
  if (ties_.size() <= kMostEarthTies) return;
  ties_.erase(std::ranges::max_element(ties_, [this](const auto& a, const auto& b) {
    return b.first != own_source_ && (a.first == own_source_ || a.second.is_surer_than(b.second));
  }));
}

void EarthBook::set_own(const EarthTie& tie) {
  own_source_ = tie.source;
  hear(tie);
  ties_.at(tie.source) = tie;
}

std::vector<EarthTie> EarthBook::tell() {
  std::vector<EarthTie> told;
  if (ties_.empty()) return told;
  if (ties_.contains(own_source_)) told.push_back(ties_.at(own_source_));
  const auto next = ties_.upper_bound(last_told_);
  last_told_ = (next == ties_.end() ? ties_.begin() : next)->first;
  if (last_told_ != own_source_) told.push_back(ties_.at(last_told_));
  return told;
}

std::vector<EarthTie> EarthBook::ties() const {
  std::vector<EarthTie> all;
  all.reserve(ties_.size());
  for (const auto& [source, tie] : ties_) all.push_back(tie);
  return all;
}

LevelPose EarthBook::place_by(const EarthTie& tie, const Estimate& own) const {
  LevelPose pose{LevelFrame(tie.origin_ecef), own.T_world_imu, own.covariance};
  WorldTransform to_frame = membership_.graph().between(membership_.home(), tie.frame);
  if (const Ties& ties = membership_.ties(); ties.local(tie.frame)) {
    pose.covariance = ties.pose_covariance_in(tie.frame);
    pose.covariance.diagonal() += (own.covariance - ties.own_pose_covariance()).diagonal().cwiseMax(0);
    to_frame.covariance.setZero();
  }
  (tie.to_level * to_frame).carry(pose.T_level_imu, pose.covariance);
  return pose;
}

// Any weights that sum to one give a bound. These favour the surest, and still let those of like quality average.
std::optional<EarthPose> EarthBook::place(const Estimate& own, const std::optional<LevelPose>& by_own_tie) const {
  std::vector<EarthCandidate> candidates;
  if (by_own_tie) candidates.emplace_back(*by_own_tie);
  for (const auto& [source, tie] : ties_) {
    if ((source != own_source_ || !by_own_tie) && membership_.is_in_world(tie.frame))
      candidates.emplace_back(place_by(tie, own));
  }
  std::erase_if(candidates, [](const EarthCandidate& c) { return !(c.covariance.determinant() > 0); });
  if (candidates.empty()) return std::nullopt;

  const EarthCandidate& best = *std::ranges::min_element(candidates, {}, &EarthCandidate::horizontal_m2);
  const Matrix3d R_ecef_enu = R_ecef_enu_at(best.T_ecef_imu.translation);
  Eigen::Matrix4d information = Eigen::Matrix4d::Zero();
  Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
  double total = 0;
  for (const EarthCandidate& candidate : candidates) {
    Eigen::Vector4d offset;
    offset << R_ecef_enu.transpose() * (candidate.T_ecef_imu.translation - best.T_ecef_imu.translation),
        R_ecef_enu.col(2).dot(log_so3(candidate.T_ecef_imu.rotation * best.T_ecef_imu.rotation.transpose()));
    if (!(offset.dot(Eigen::Matrix4d(candidate.covariance + best.covariance).inverse() * offset) < chi_square_gate(4)))
      continue;
    const double weight = best.horizontal_m2() / candidate.horizontal_m2();
    const Eigen::Matrix4d weighted = weight * candidate.covariance.inverse();
    total += weight;
    information += weighted;
    gradient += weighted * offset;
  }
  const Eigen::Matrix4d inverse = information.inverse();
  const Eigen::Vector4d step = inverse * gradient;
  const Eigen::Matrix4d covariance = total / 2 * (inverse + inverse.transpose());
  if (!step.allFinite() || !covariance.allFinite()) return std::nullopt;
  return EarthPose{{exp_so3(step[3] * R_ecef_enu.col(2)) * best.T_ecef_imu.rotation,
                    best.T_ecef_imu.translation + R_ecef_enu * step.head<3>()},
                   covariance.topLeftCorner<3, 3>(),
                   std::sqrt(covariance(3, 3))};
}

}  // namespace covey
