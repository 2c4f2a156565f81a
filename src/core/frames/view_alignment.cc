#include "frames/view_alignment.h"

#include <algorithm>
#include <random>

#include "filter/chi_square.h"
#include "filter/drift.h"

namespace covey {
namespace {

using Matrix6d = Eigen::Matrix<double, 6, 6>;

/// Twice the unknowns of a tie.
constexpr size_t kFewestInliers = 8;
/// These hold a clean pair 99 times in 100 if a third of the matches are right.
constexpr int kGuesses = 40;
constexpr size_t kJudgingMatches = 32;
/// As a share of the range. A vaguer point cannot make a guess.
constexpr double kMostRangeError = 0.25;
/// What a young filter's tilt and scale may be off by.
constexpr double kTiltSigmaRad = 0.015;
constexpr double kScaleSigma = 0.05;
constexpr int kRefinements = 5;

Vector3d point_of(const RayMatch& match, const Pose& T_other_cam) {
  return T_other_cam * (match.feature.ray / match.feature.inverse_range).cast<double>().eval();
}

/// The inverse of `sigma^2 I + blur blur'`.
Matrix3d weight_of(const RayResidual& residual, double sigma_rad) {
  const double variance = sigma_rad * sigma_rad;
  return (Matrix3d::Identity() - residual.blur * residual.blur.transpose() / (variance + residual.blur.squaredNorm())) /
         variance;
}

// The ranges a and b along the two rays must span the points' difference in height, which is linear in them, and their
// horizontal distance, which is quadratic.
void add_guesses(const RayMatch& first, const RayMatch& second, const Pose& T_other_cam,
                 std::vector<ViewAlignment>& guesses) {
  const Vector3d span = point_of(first, T_other_cam) - point_of(second, T_other_cam);
  const Vector2d slopes(first.ray.z(), -second.ray.z());
  const Vector2d base = span.z() * slopes / slopes.squaredNorm();
  const Vector2d along(-slopes.y(), slopes.x());
  const auto level_span = [&](const Vector2d& ranges) -> Vector2d {
    return (ranges[0] * first.ray - ranges[1] * second.ray).head<2>();
  };
  const Vector2d from = level_span(base);
  const Vector2d step = level_span(along);
  const double middle = -from.dot(step) / step.squaredNorm();
  const double root =
      std::sqrt(middle * middle + (span.head<2>().squaredNorm() - from.squaredNorm()) / step.squaredNorm());
  for (const double t : {middle - root, middle + root}) {
    const Vector2d ranges = base + t * along;
    if (!(ranges.minCoeff() > 0) || !ranges.allFinite()) continue;
    const Vector2d seen = level_span(ranges);
    const Matrix3d yaw =
        exp_so3({0, 0, std::atan2(seen.x() * span.y() - seen.y() * span.x(), seen.dot(span.head<2>()))});
    guesses.push_back({yaw, point_of(first, T_other_cam) - ranges[0] * (yaw * first.ray)});
  }
}

std::optional<ViewAlignment> best_guess(std::span<const RayMatch> matches, const Pose& T_other_cam) {
  std::vector<const RayMatch*> sharp;
  for (const RayMatch& match : matches) {
    if (match.feature.sigma < kMostRangeError * match.feature.inverse_range) sharp.push_back(&match);
  }
  if (sharp.size() < kFewestInliers) return std::nullopt;
  std::vector<ViewAlignment> guesses;
  std::minstd_rand random(1);
  for (int i = 0; i < kGuesses; ++i) {
    const RayMatch* first = sharp[random() % sharp.size()];
    add_guesses(*first, *sharp[random() % sharp.size()], T_other_cam, guesses);
  }
  const size_t count = std::min(sharp.size(), kJudgingMatches);
  std::optional<ViewAlignment> best;
  double least_cost = INFINITY;
  for (const ViewAlignment& guess : guesses) {
    double cost = 0;
    for (size_t i = 0; i < count; ++i) {
      const RayMatch& match = *sharp[i * sharp.size() / count];
      const Vector3d miss = (point_of(match, T_other_cam) - guess.position).normalized() - guess.yaw * match.ray;
      cost += std::min(miss.squaredNorm() / (kTiltSigmaRad * kTiltSigmaRad), chi_square_gate(2));
    }
    if (!(cost < least_cost)) continue;
    least_cost = cost;
    best = guess;
  }
  return best;
}

}  // namespace

RayResidual::RayResidual(const RayMatch& match, const Pose& T_other_cam, const Matrix3d& rotation,
                         const Vector3d& position) {
  const double inverse_range = match.feature.inverse_range;
  const Vector3d baseline = T_other_cam.translation - position;
  const Vector3d sight = T_other_cam.rotation * match.feature.ray.cast<double>() + inverse_range * baseline;
  const Vector3d direction = sight.normalized();
  const Matrix3d across = (Matrix3d::Identity() - direction * direction.transpose()) / sight.norm();
  miss = direction - rotation * match.ray;
  jacobian << -inverse_range * across, skew(rotation * match.ray);
  // No camera sees a point nearer than about a decimetre.
  blur = std::min(match.feature.sigma, 10.0F) * (across * baseline);
}

// Gauss-Newton under Cauchy's loss, with the tilt nearly fixed. The noise shrinks from that of the guess to the
// pixels'.
std::optional<ViewAlignment> align_view(std::span<const RayMatch> matches, const Pose& T_other_cam, double sigma_rad) {
  std::optional<ViewAlignment> found = best_guess(matches, T_other_cam);
  if (!found) return std::nullopt;
  const double gate = chi_square_gate(2);
  Matrix3d rotation = found->yaw;
  Matrix6d covariance;
  for (int step = 0; step < kRefinements; ++step) {
    const double noise_rad = std::max(sigma_rad, std::ldexp(kTiltSigmaRad, -step));
    Eigen::Matrix<double, 13, 6> stacked =
        decltype(stacked)::Zero();  // The information, the identity and the gradient.
    stacked.middleRows<6>(6).setIdentity();
    stacked(3, 3) = stacked(4, 4) = 1 / (kTiltSigmaRad * kTiltSigmaRad);
    stacked.block<1, 2>(12, 3) = -stacked(3, 3) * log_so3(rotation * found->yaw.transpose()).head<2>().transpose();
    found->inliers.clear();
    for (int i = 0; i < std::ssize(matches); ++i) {
      const RayResidual residual(matches[i], T_other_cam, rotation, found->position);
      const Matrix3d weight = weight_of(residual, noise_rad);
      const double distance = residual.miss.dot(weight * residual.miss);
      if (distance < gate) found->inliers.push_back(i);
      const Eigen::Matrix<double, 3, 6> weighted =
          weight.lazyProduct(residual.jacobian) / std::pow(1 + distance / gate, 2);
      stacked.topRows<6>() += residual.jacobian.transpose().lazyProduct(weighted);
      stacked.row(12) -= residual.miss.transpose().lazyProduct(weighted);
    }
    if (found->inliers.size() < kFewestInliers || !factor_and_whiten(stacked)) return std::nullopt;
    const Matrix6d root = stacked.middleRows<6>(6);
    const Eigen::Matrix<double, 6, 1> correction = root.lazyProduct(stacked.row(12).transpose());
    covariance = root.lazyProduct(root.transpose());
    found->position += correction.head<3>();
    rotation = exp_so3(correction.tail<3>()) * rotation;
    found->yaw = drift_between({}, {rotation, Vector3d::Zero()}).rotation;
  }
  const Vector3d baseline = found->position - T_other_cam.translation;
  found->covariance = drift_covariance(covariance);
  found->covariance.topLeftCorner<3, 3>() +=
      kScaleSigma * kScaleSigma * baseline * baseline.transpose() +
      kTiltSigmaRad * kTiltSigmaRad * baseline.squaredNorm() * Matrix3d::Identity();
  return found->covariance.allFinite() ? found : std::nullopt;
}

}  // namespace covey
