#include "placing/site_positions.h"

#include <fmt/core.h>

#include <bit>
#include <numbers>

#include "aiding/point_alignment.h"
#include "covey/error.h"
#include "filter/chi_square.h"
#include "filter/drift.h"
#include "filter/seconds.h"
#include "wire/bytes.h"

namespace covey {
namespace {

constexpr int kFewestPositions = 3;
/// Of the 99% gate. Drift can exceed its covariance, and a position that mends it must not be shut out.
constexpr double kPositionGateGain = 2;
/// Positions in quick succession are of one marker, or of one setting of an instrument, and err alike.
constexpr double kFreshPositionS = 1;
/// One marker is seen over no longer a way, so positions that contradict a tie count only this far apart.
constexpr double kMarkerReachM = 5;

/// Of a guess that the measurements which gave it will replace.
WorldTransform vague_guess(const Pose& T_home_site, const Vector3d& position, double sigma_m) {
  const double variance_m2 = 1 + 100 * sigma_m * sigma_m;
  return WorldTransform::known_at(T_home_site, position,
                                  Eigen::Vector4d(variance_m2, variance_m2, variance_m2, 1).asDiagonal());
}

/// The square of the residual's distance, for rows with noise of unit covariance.
double distance_of(const Eigen::MatrixXd& predicted, const Eigen::VectorXd& residual) {
  Eigen::MatrixXd stacked(residual.size() + 1, residual.size());
  stacked << predicted, residual.transpose();
  stacked.diagonal().array() += 1;
  return factor_and_whiten(stacked) ? stacked.bottomRows(1).squaredNorm() : INFINITY;
}

}  // namespace

HeadingMiss::HeadingMiss(const Heading& heading, const Matrix3d& R_home_imu, const Matrix3d& R_home_site) {
  const Vector3d axis = R_home_imu * heading.axis;
  residual_rad =
      std::remainder(heading.yaw_rad - std::atan2(axis.y(), axis.x()) + yaw_of(R_home_site), 2 * std::numbers::pi);
  by_rotation << -axis.z() * axis.head<2>().transpose() / axis.head<2>().squaredNorm(), 1;
}

void SitePositions::add(const PositionSample& sample) {
  const auto is_sigma = [](double sigma) { return sigma > 0 && sigma < kFurthestPositionM; };
  const Heading heading = sample.heading.value_or(Heading());
  if (!(sample.position.norm() < kFurthestPositionM) || !is_sigma(sample.sigma_m) || !is_sigma(heading.sigma_rad) ||
      !std::isfinite(heading.yaw_rad) || !std::isnormal(heading.axis.norm())) {
    throw InputError(fmt::format(
        "the position at {} ns is not finite, or has a sigma that is not above 0; leave it out", sample.t_ns));
  }
  queue_.add(sample);
  ++use_.samples;
}

void SitePositions::update(const RecentPath& path, bool is_provisional) {
  std::erase_if(waiting_, [this](const Waiting& waiting) { return state_.find(waiting.key) == nullptr; });
  for (PositionSample& sample : queue_.take_until(state_.navigation.t_ns))
    take(std::move(sample), path, is_provisional);
}

void SitePositions::take(PositionSample sample, const RecentPath& path, bool is_provisional) {
  const bool is_users_word = sample.t_ns == kAtNextEstimate;
  if (is_users_word) sample.t_ns = state_.navigation.t_ns;
  const std::optional<PastPoint> past = path.point(state_.navigation, sample.t_ns, Vector3d::Zero());
  if (!past || (sample.t_ns == last_ns_ && !is_users_word)) return;
  // An axis within 30 degrees of the vertical says little.
  if (sample.heading && (past->R_world_imu * sample.heading->axis.normalized()).head<2>().norm() < 0.5)
    sample.heading.reset();
  const std::optional<int64_t> last_ns = std::exchange(last_ns_, sample.t_ns);
  const double since_s = last_ns && !is_users_word ? std::abs(seconds(sample.t_ns - *last_ns)) : INFINITY;

  const std::optional<LocalTie> tie = is_provisional ? std::nullopt : site_.prepare(sample.sigma_m / 2);
  if (tie && fuse(*tie, sample, *past, std::max(kFreshPositionS / since_s, 1.0))) return forget_waiting();
  if (sample.heading && (!site_.is_made() || is_users_word)) return tie_by_heading(sample, *past, is_provisional);
  if (tie) wrong_.add(sample.t_ns);
  if (keep(sample, *past, site_.is_made()) && !is_provisional) try_to_tie(site_.is_made());
}

bool SitePositions::fuse(const LocalTie& tie, const PositionSample& sample, const PastPoint& past, double alike) {
  const auto rows_with = [&](double widening) {
    Rows rows;
    const TiedPoint point(tie, past.position);
    const double weight = 1 / (widening * sample.sigma_m);
    rows.add_group(3).head<3>() = weight * (sample.position - point.position);
    point.add_blocks(weight * Matrix3d::Identity(), state_, past, rows);
    if (!sample.heading) return rows;
    const HeadingMiss miss(*sample.heading, past.R_world_imu, tie.rotation);
    const double sigma_rad = widening * sample.heading->sigma_rad;
    rows.add_group(1)[0] = miss.residual_rad / sigma_rad;
    rows.add_block(state_.first_col + Navigation::kRotation, 3).block<1, 3>(0, 0) = miss.by_rotation / sigma_rad;
    rows.add_block(tie.col + 3, 1)(0, 0) = -1 / sigma_rad;
    return rows;
  };
  const Rows rows = rows_with(1);
  const bool fits = distance_of(predicted_covariance(filter_, rows), rows.residual()) <
                    kPositionGateGain * chi_square_gate(rows.size());
  if (!fits || !site_.update(rows_with(std::sqrt(alike)))) return false;
  ++use_.used;
  return true;
}

void SitePositions::tie_by_heading(const PositionSample& sample, const PastPoint& past, bool is_provisional) {
  const Matrix3d yaw =
      exp_so3({0, 0, -HeadingMiss(sample.heading.value(), past.R_world_imu, Matrix3d::Identity()).residual_rad});
  const Pose T_home_site{yaw, past.position - yaw * sample.position};
  if (is_provisional) {
    Eigen::Vector4d sigmas;
    sigmas << Vector3d::Constant(sample.sigma_m), sample.heading.value().sigma_rad;
    const Eigen::Matrix4d drift =
        drift_covariance(filter_.covariance().block<kPoseSize, kPoseSize>(state_.first_col, state_.first_col));
    site_.claim(WorldTransform::known_at(T_home_site, sample.position,
                                         drift + Eigen::Matrix4d(sigmas.cwiseAbs2().asDiagonal())));
    ++use_.used;
  } else {
    fuse(site_.begin(vague_guess(T_home_site, sample.position, sample.sigma_m)), sample, past, 1);
    site_.claim();
  }
  forget_waiting();
}

bool SitePositions::keep(const PositionSample& sample, const PastPoint& past, bool is_tied) {
  const double spacing_m = std::max(2 * sample.sigma_m / kLinearYawSigmaRad, is_tied ? kMarkerReachM : 0);
  if (!waiting_.empty() && (sample.position - waiting_.back().sample.position).head<2>().norm() < spacing_m)
    return false;
  if (std::ssize(waiting_) == kMostWaiting) {
    filter_.forget_variable(state_, waiting_.front().key);
    waiting_.pop_front();
  }
  const uint64_t key = hash_of(fmt::format("position {}", sample.t_ns));
  if (state_.find(key) != nullptr) return false;
  filter_.assign(state_.add({key, {{BlockKind::kPoint, 3}}, past.position}).col, past.jacobian, state_.first_col,
                 1e-12 * Matrix3d::Identity());
  waiting_.push_back({sample, key});
  return true;
}

// Each earlier choice has been tried, so only those of three with the newest are left.
void SitePositions::try_to_tie(bool is_tied) {
  const auto earlier = static_cast<unsigned>(waiting_.size() - 1);
  for (unsigned choice = 1U << earlier; choice-- > 0;) {
    if (std::popcount(choice) != kFewestPositions - 1) continue;
    std::vector<Waiting> chosen;
    for (unsigned i = 0; i <= earlier; ++i) {
      if (i == earlier || (choice >> i & 1U) != 0) chosen.push_back(waiting_[i]);
    }
    if (!try_to_tie(chosen)) continue;
    // The others that have waited since the first of these are wrong, unless that was said already.
    for (const Waiting& waiting : waiting_) {
      if (!is_tied && std::ranges::count(chosen, waiting.key, &Waiting::key) == 0) wrong_.add(waiting.sample.t_ns);
    }
    return forget_waiting();
  }
}

bool SitePositions::try_to_tie(std::span<const Waiting> chosen) {
  std::vector<PointPair> pairs;
  for (const auto& [sample, key] : chosen)
    pairs.push_back({state_.find(key)->value, sample.position, 1 / (sample.sigma_m * sample.sigma_m)});
  const PointAlignment alignment = align_points(pairs);
  if (!(alignment.yaw_variance < kLinearYawSigmaRad * kLinearYawSigmaRad)) return false;

  Eigen::MatrixXd by_tie(3 * chosen.size(), 4);
  const auto rows_for = [&](const LocalTie& tie, bool is_in_state) {
    Rows rows;
    for (int i = 0; i < std::ssize(chosen); ++i) {
      const TiedPoint point(tie, pairs[i].own);
      const double weight = std::sqrt(pairs[i].weight);
      rows.add_group(3).head<3>() = weight * (pairs[i].other - point.position);
      rows.add_block(state_.find(chosen[i].key)->col, 3).block<3, 3>(0, 0) = weight * point.by_point;
      by_tie.middleRows<3>(Eigen::Index{3} * i) = weight * point.by_tie;
      if (is_in_state) rows.add_block(tie.col, 4) = weight * point.by_tie;
    }
    return rows;
  };
  const Pose& T = alignment.T_home_other;
  const Rows rows = rows_for({0, alignment.centre, T * alignment.centre, T.rotation}, false);
  Eigen::MatrixXd predicted = predicted_covariance(filter_, rows);
  add_outer_product(predicted, by_tie, 100);  // The tie is free.
  if (!(distance_of(predicted, rows.residual()) < chi_square_gate(rows.size() - 4))) return false;

  const PositionSample& newest = chosen.back().sample;
  site_.update(rows_for(site_.begin(vague_guess(T, newest.position, newest.sigma_m)), true));
  site_.claim();
  use_.used += std::ssize(chosen);
  return true;
}

void SitePositions::forget_waiting() {
  for (const Waiting& waiting : waiting_) filter_.forget_variable(state_, waiting.key);
  waiting_.clear();
}

void SitePositions::summarize(RobotSummary& summary) const {
  summary.positions = use_;
  wrong_.tell(fmt::format("{} of its {} surveyed positions did not fit its path, and did not move it. Check that each "
                          "marker or dock is where it was surveyed, and that their stated sigma is true.",
                          wrong_.count(), use_.samples),
              summary.incidents);
}

}  // namespace covey
