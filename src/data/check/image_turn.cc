#include "check/image_turn.h"

#include <Eigen/LU>
#include <limits>
#include <unordered_map>

#include "vision/epipolar.h"

namespace covey::check {
namespace {

constexpr size_t kFewestRayPairs = 15;
constexpr size_t kMostRayPairs = 100;
constexpr float kWorstFitPx = 3;
constexpr float kBenefitOfDoubt = 1.25F;

std::vector<RayPair> pair_rays(const Camera& camera, std::span<const TrackPoint> first,
                               std::span<const TrackPoint> second) {
  std::unordered_map<int64_t, Vector2d> before;
  for (const TrackPoint& point : first) before.emplace(point.track_id, Vector2d(point.u, point.v));
  std::vector<RayPair> pairs;
  for (const TrackPoint& point : second) {
    const auto found = before.find(point.track_id);
    if (found == before.end() || pairs.size() == kMostRayPairs) continue;
    const std::optional<Vector3d> from = camera.bearing(found->second);
    const std::optional<Vector3d> to = camera.bearing({point.u, point.v});
    if (from && to) pairs.push_back({from->cast<float>(), to->cast<float>()});
  }
  return pairs;
}

struct TurnFit {
  TwoViews views;
  float error_rad = std::numeric_limits<float>::infinity();  ///< The mean, with outliers capped.
};

/// The best of descents from `start`, one for each axis of travel.
TurnFit fit_from(const Matrix3f& start, std::span<const RayPair> pairs, float pixel_rad) {
  const RotationPrior hardly_any{start, Vector3f::Ones()};
  TurnFit best;
  for (int axis = 0; axis < 3; ++axis) {
    TwoViews views{start, Vector3f::Unit(axis)};
    for (const float scale_px : {50.0F, 10.0F, 2.0F})
      views = RayPairs(pairs).refine(views, hardly_any, scale_px * pixel_rad, 3);
    float sum_rad = 0;
    for (const RayPair& pair : pairs) sum_rad += std::min(std::abs(views.error_rad(pair)), 2 * kWorstFitPx * pixel_rad);
    const float error_rad = sum_rad / static_cast<float>(pairs.size());
    if (error_rad < best.error_rad) best = {views, error_rad};
  }
  return best;
}

/// From the fit's own residuals, with the direction of travel unknown to a radian.
double turn_sigma_rad(const TwoViews& views, std::span<const RayPair> pairs, float pixel_rad) {
  constexpr size_t kUnknowns = 5;
  const Eigen::Matrix<double, 7, 7> sums = RayPairs(pairs).moments(views, 2 * kWorstFitPx * pixel_rad);
  Eigen::Matrix<double, 6, 6> information = sums.topLeftCorner<6, 6>();
  const double variance_in_scales = sums(6, 6) / static_cast<double>(pairs.size() - kUnknowns);
  information.diagonal().array() += variance_in_scales;
  // The direction's length is fixed.
  const Vector3d direction = views.direction.cast<double>();
  information.bottomRightCorner<3, 3>() += information.trace() * direction * direction.transpose();
  return std::sqrt(variance_in_scales * information.inverse().topLeftCorner<3, 3>().trace());
}

}  // namespace

std::optional<ImageTurn> image_turn(const Camera& camera, std::span<const TrackPoint> first,
                                    std::span<const TrackPoint> second, const Vector3d& expected) {
  const std::vector<RayPair> pairs = pair_rays(camera, first, second);
  if (pairs.size() < kFewestRayPairs) return std::nullopt;
  const auto pixel_rad = static_cast<float>(1 / camera.focal_px());
  TurnFit fit = fit_from(Matrix3f::Identity(), pairs, pixel_rad);
  // From farther off, a descent may end half a turn away, where the epipolar planes are the same.
  if (expected.norm() < 0.7) {
    const TurnFit guided = fit_from(exp_so3(-expected).cast<float>(), pairs, pixel_rad);
    if (guided.error_rad < kBenefitOfDoubt * fit.error_rad) fit = guided;
  }
  if (!(fit.error_rad < kWorstFitPx * pixel_rad)) return std::nullopt;
  return ImageTurn{-log_so3(renormalized(fit.views.rotation.cast<double>())),
                   turn_sigma_rad(fit.views, pairs, pixel_rad)};
}

}  // namespace covey::check
