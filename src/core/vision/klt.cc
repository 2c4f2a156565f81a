#include "vision/klt.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace covey {
namespace {

using Vector6f = Eigen::Matrix<float, 6, 1>;
using Line = Eigen::Array<float, FirstPatch::kSide, 1>;
using Square = Eigen::Array<float, FirstPatch::kSide, FirstPatch::kSide>;

/// One vector of floats, which is enough to come within the anchor's reach.
constexpr int kCoarseSide = 8;
constexpr int kCoarseSteps = 8;
constexpr float kCoarseSettledPx = 0.15F;  // Of the level.
constexpr float kStraightShape = 0.03F;    // A warp this slight moves no coarse pixel by much, and is faster left out.
constexpr float kFlatVariance = 1e-3F;     // Grey levels squared.

/// An alignment ends at a step of about the tracker's own noise, and mostly takes two.
constexpr int kFineSteps = 10;
constexpr float kFineSettledPx = 0.07F;
constexpr float kHopelessMisfit = 0.45F;  // After two steps. Further ones hardly ever bring it down to a sound one.
/// The patch's corners then weigh a fifth of its centre.
constexpr float kWindowSigmaPx = 6;
constexpr float kShapeSigma = 0.05F;      // Change of shape from one image to the next, beyond what rotation explains.
constexpr float kIndependentPixels = 25;  // In a window, after smoothing.
constexpr float kCoarserBeyondArea = 3;   // A patch grown by this much is compared with level 1, which is as blurred.

/// The weights of an anchor's pixels, which sum to one, and their offsets along one side.
struct Window {
  Window() {
    for (int i = 0; i < FirstPatch::kSide; ++i) offsets[i] = static_cast<float>(i) - (FirstPatch::kSide - 1) / 2.0F;
    Line bell;
    for (int i = 0; i < FirstPatch::kSide; ++i) bell[i] = std::exp(-0.5F * std::pow(offsets[i] / kWindowSigmaPx, 2.0F));
    bell /= bell.sum();
    for (int i = 0; i < FirstPatch::kSide; ++i) weights.col(i) = bell * bell[i];
  }

  Line offsets;
  Square weights;
};

const Window& window() {
  static const Window instance;
  return instance;
}

/// Where the patch is on one level; the guess, if the search leaves the patch or finds nothing like it.
Vector2f follow_level(const Pyramid& before, const Vector2f& from, const Pyramid& now, const PatchPose& guess,
                      int level) {
  using Coarse = Eigen::Array<float, kCoarseSide, kCoarseSide>;
  const auto step_px = static_cast<float>(1 << level);
  const auto wide = before.patch<kCoarseSide + 2>(level, {from, step_px * Matrix2f::Identity()});
  const auto part = [&wide](int a, int b) { return wide.block<kCoarseSide, kCoarseSide>(a, b); };
  Coarse values = part(1, 1);
  values -= values.mean();
  const float energy = values.square().sum();
  if (energy < kFlatVariance * kCoarseSide * kCoarseSide) return guess.centre;
  // Slopes made orthogonal to offset and gain need no residual: their product with the patch itself is the same.
  const auto orthogonal = [&](const Coarse& slope) -> Coarse {
    return slope - slope.mean() - (slope * values).sum() / energy * values;
  };
  const Coarse slope_a = orthogonal(0.5F * (part(2, 1) - part(0, 1)));
  const Coarse slope_b = orthogonal(0.5F * (part(1, 2) - part(1, 0)));
  const float cross = (slope_a * slope_b).sum();
  Matrix2f hessian{{slope_a.square().sum(), cross}, {cross, slope_b.square().sum()}};
  hessian.diagonal().array() += 0.01F * hessian.trace() + kFlatVariance;  // Stays put along an edge.
  const Matrix2f inverse = hessian.inverse();

  const bool is_straight = (guess.shape - Matrix2f::Identity()).cwiseAbs().maxCoeff() < kStraightShape;
  PatchPose at{guess.centre, step_px * (is_straight ? Matrix2f::Identity() : guess.shape)};
  for (int i = 0; i < kCoarseSteps; ++i) {
    Coarse seen = now.patch<kCoarseSide>(level, at);
    seen -= seen.mean();
    const float gain = std::sqrt(energy / (seen.square().sum() + kFlatVariance));
    const Vector2f step = gain * inverse * Vector2f((slope_a * seen).sum(), (slope_b * seen).sum());
    at.centre -= at.shape * step;
    if (!((at.centre - guess.centre).norm() < 0.75F * kCoarseSide * step_px)) return guess.centre;
    if (step.norm() < kCoarseSettledPx) return gain * (seen * values).sum() > 0.5F * energy ? at.centre : guess.centre;
  }
  return at.centre;
}

}  // namespace

std::optional<PatchPose> transfer(const Camera& from, const Vector3d& bearing, const Matrix3d& R_to_from,
                                  const Camera& to, const Vector3d& sight) {
  Camera::PointJacobian d_from;
  Camera::PointJacobian d_to;
  const auto pixel = to.project(sight, &d_to);
  if (!pixel || !pixel->allFinite() || !from.project(bearing, &d_from)) return std::nullopt;
  // A pixel offset goes to a ray's by the pseudo-inverse of the projection, turns, and is projected again.
  const Eigen::Matrix2d shape =
      d_to * R_to_from * d_from.transpose() * Eigen::Matrix2d(d_from * d_from.transpose()).inverse();
  return PatchPose{pixel->cast<float>(), shape.cast<float>()};
}

Vector2f follow(const Pyramid& before, const Vector2f& from, const Pyramid& now, const PatchPose& guess,
                int top_level) {
  PatchPose at = guess;
  for (int level = top_level; level >= 1; --level) at.centre = follow_level(before, from, now, at, level);
  return at.centre;
}

FirstPatch::FirstPatch(const Pyramid& pyramid, const Vector2f& centre) {
  const auto& [offsets, weights] = window();
  const auto wide = pyramid.patch<kSide + 2>(0, {centre, Matrix2f::Identity()});
  const auto part = [&wide](int a, int b) { return wide.block<kSide, kSide>(a, b); };
  const auto appearance = [this](int k) { return Square::Map(basis_.appearances[k].data()); };
  appearance(0) = part(1, 1);
  appearance(1) = part(0, 1) + part(2, 1) - 2 * part(1, 1);
  appearance(2) = part(1, 0) + part(1, 2) - 2 * part(1, 1);
  appearance(3) = part(0, 0) + part(2, 2) - part(0, 2) - part(2, 0);
  Square along_a = 0.5F * (part(2, 1) - part(0, 1));
  Square along_b = 0.5F * (part(1, 2) - part(1, 0));
  for (int k = 0; k < 4; ++k) {  // Gram-Schmidt.
    const Square weighted = weights * appearance(k);
    appearance(k) -= weighted.sum();
    for (int j = 0; j < k; ++j) appearance(k) -= (weighted * appearance(j)).sum() * appearance(j);
    const float gain = 1 / std::sqrt((weights * appearance(k).square()).sum() + kFlatVariance);
    appearance(k) *= gain;
    if (k > 0) continue;
    along_a *= gain;
    along_b *= gain;
  }
  Square::Map(basis_.slope_a.data()) = weights * along_a;
  Square::Map(basis_.slope_b.data()) = weights * along_b;

  const kernels::Patch zero{};
  for (int k = 0; k < 5; ++k) {
    const float* patch = k == 0 ? zero.data() : basis_.appearances[k - 1].data();
    explained_.col(k) =
        Vector6f::Map(kernels::patch_sums(basis_, window().weights.data(), patch, k == 0 ? -1 : 0).data());
  }
  for (int k = 0; k < 6; ++k) {
    Square derivative = k % 2 == 0 ? along_a : along_b;
    for (int i = 0; k >= 2 && i < kSide; ++i) derivative.col(i) *= k < 4 ? offsets : Line(Line::Constant(offsets[i]));
    hessian_.col(k) = compare(derivative.data()).gradient;
  }
}

void FirstPatch::prefetch() const {
  constexpr size_t kLineBytes = 64;
  for (size_t i = 0; i < sizeof(FirstPatch); i += kLineBytes)
    __builtin_prefetch(reinterpret_cast<const char*>(this) + i, 0, 2);
}

FirstPatch::Comparison FirstPatch::compare(const float* seen) const {
  // Counting from a pixel near the centre keeps the variance from cancelling.
  const kernels::PatchSums sums =
      kernels::patch_sums(basis_, window().weights.data(), seen, seen[kSide * (kSide + 1) / 2]);
  const Eigen::Matrix<float, 5, 1> shares(&sums[6]);
  return {sums[11] - shares[0] * shares[0], shares.tail<4>(), Vector6f(sums.data()) - explained_ * shares};
}

std::optional<AnchorFit> FirstPatch::align(const Pyramid& pyramid, const PatchPose& guess) const {
  const int level = guess.shape.determinant() > kCoarserBeyondArea ? 1 : 0;
  const Matrix2f guess_inverse = guess.shape.inverse();
  AnchorFit fit{guess};
  PatchPose& at = fit.placement;
  for (int i = 0; i < kFineSteps; ++i) {
    const Comparison seen = compare(pyramid.patch<kSide>(level, at).data());
    if (!(seen.variance > kFlatVariance && seen.appearances[0] > 0)) break;
    fit.misfit = std::max(1 - seen.appearances.squaredNorm() / seen.variance, 1e-4F);
    if (i >= 2 && fit.misfit > kHopelessMisfit) break;
    const Vector6f gradient = seen.gradient / std::sqrt(seen.variance);

    // Minimizes |residual|^2 / noise + |change of shape|^2 / kShapeSigma^2, eliminating the shape first.
    const float noise = fit.misfit / kIndependentPixels;
    const float stiffness = noise / (kShapeSigma * kShapeSigma);
    const Matrix2f change = guess_inverse * at.shape - Matrix2f::Identity();
    const Eigen::Vector4f pull = gradient.tail<4>() + stiffness * Eigen::Vector4f::Map(change.data());
    const Eigen::Matrix4f shape_inverse =
        Eigen::Matrix4f(hessian_.bottomRightCorner<4, 4>() + stiffness * Eigen::Matrix4f::Identity()).inverse();
    const Eigen::Matrix<float, 4, 2> coupling = shape_inverse * hessian_.bottomLeftCorner<4, 2>();
    const Matrix2f spread =
        Matrix2f(hessian_.topLeftCorner<2, 2>() - hessian_.topRightCorner<2, 4>() * coupling).inverse();
    const Vector2f step = spread * (gradient.head<2>() - coupling.transpose() * pull);
    const Eigen::Vector4f shape_step = shape_inverse * pull - coupling * step;

    at.shape = at.shape * Matrix2f(Matrix2f::Identity() + Matrix2f::Map(shape_step.data())).inverse();
    at.centre -= at.shape * step;
    if (!((at.centre - guess.centre).norm() < kSide / 4.0F)) break;
    if (step.norm() < kFineSettledPx && shape_step.norm() * kWindowSigmaPx < 3 * kFineSettledPx) {
      const Matrix2f covariance = noise * at.shape * spread * at.shape.transpose();
      const float half_gap = Vector2f((covariance(0, 0) - covariance(1, 1)) / 2, covariance(0, 1)).norm();
      fit.sigma_px = std::sqrt(covariance.trace() / 2 + half_gap);
      return fit;
    }
  }
  return std::nullopt;
}

}  // namespace covey
