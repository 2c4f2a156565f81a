#include "vision/corners.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace covey {
namespace {

constexpr float kWeakestScore = 0.2F;  // (grey / px)^2 at half resolution: a little above what sensor noise gives.
/// Weaker corners are noisy, and are taken only while half of the points are missing.
constexpr float kSoundScore = 1.5F;
// Distances are in spacings: the side of the square that each point would have in an even spread.
constexpr float kNearest = 0.25F;
constexpr float kCrowdRadius = 1.2F;
constexpr float kCrowdPenalty = 1.2F;
/// The window that finds an apex, and how far that may lie from the score's peak.
constexpr float kApexSigmaPx = 2.5F;
constexpr float kApexReachPx = 4;
constexpr int kApexSteps = 3;
constexpr int kApexSide = 16;

/// The top of the parabola through three values, from the middle one.
float peak_offset(float before, float middle, float after) {
  const float curvature = before - 2 * middle + after;
  return curvature < 0 ? 0.5F * (before - after) / curvature : 0;
}

/// The point nearest to the edges around `start` (Foerstner). The score peaks inside a corner, by a distance that
/// depends on the range; the apex is the same point from any range, and stays put when the patch is scaled.
Vector2f apex(const Pyramid& pyramid, const Vector2f& start) {
  using Line = Eigen::Array<float, kApexSide, 1>;
  const Vector2f origin = start.array().floor() + 0.5F;
  const auto wide = pyramid.patch<kApexSide + 2>(0, {origin, Matrix2f::Identity()});
  const Line offsets = Line::LinSpaced(-(kApexSide - 1) / 2.0F, (kApexSide - 1) / 2.0F);
  const auto bell = [&](float centre) -> Line { return (-0.5F * ((offsets - centre) / kApexSigmaPx).square()).exp(); };
  Vector2f at = start - origin;
  for (int step = 0; step < kApexSteps; ++step) {
    const Line across = bell(at.x());
    const Line down = bell(at.y());
    Line xx = Line::Zero(), xy = Line::Zero(), yy = Line::Zero(), to_x = Line::Zero(), to_y = Line::Zero();
    for (int i = 0; i < kApexSide; ++i) {
      const Line gx = wide.block<kApexSide, 1>(2, i + 1) - wide.block<kApexSide, 1>(0, i + 1);
      const Line gy = wide.block<kApexSide, 1>(1, i + 2) - wide.block<kApexSide, 1>(1, i);
      const Line wx = down[i] * across * gx;
      const Line wy = down[i] * across * gy;
      const Line distance = gx * offsets + gy * offsets[i];
      xx += wx * gx;
      xy += wx * gy;
      yy += wy * gy;
      to_x += wx * distance;
      to_y += wy * distance;
    }
    at = Matrix2f{{xx.sum(), xy.sum()}, {xy.sum(), yy.sum()}}.inverse() * Vector2f(to_x.sum(), to_y.sum());
    if (!((origin + at - start).norm() < kApexReachPx)) return start;
  }
  return origin + at;
}

}  // namespace

/// The best peak of the score in each empty cell. Half resolution is cheaper, and favours corners that outlast blur.
void CornerDetector::find_candidates(const Plane& half, int cell_px, const Mask& mask) {
  const int columns = half.width / cell_px + 1;
  const int rows = half.height / cell_px + 1;
  occupied_.assign(static_cast<size_t>(columns) * rows, 0);
  for (const Vector2f& point : points_) {
    const int column = std::clamp(static_cast<int>(point.x()) / (2 * cell_px), 0, columns - 1);
    const int row = std::clamp(static_cast<int>(point.y()) / (2 * cell_px), 0, rows - 1);
    occupied_[row * columns + column] = 1;
  }
  kernels::corner_scores(half, scores_);
  const int margin = static_cast<int>(kMarginPx + kApexReachPx) / 2 + 1;
  const int w = half.width;
  kernels::find_peaks(scores_, w, margin, kWeakestScore, peaks_);
  candidates_.assign(occupied_.size(), {Vector2f::Zero()});
  for (const int index : peaks_) {
    const int x = index % w;
    const int y = index / w;
    const int cell = y / cell_px * columns + x / cell_px;
    const float* s = &scores_[index];
    if (occupied_[cell] != 0 || *s <= candidates_[cell].score) continue;
    const Vector2f peak(static_cast<float>(x) + peak_offset(s[-1], *s, s[1]),
                        static_cast<float>(y) + peak_offset(s[-w], *s, s[w]));
    const Vector2f pixel = 2 * peak.array() + 0.5F;
    if (mask.allows(pixel)) candidates_[cell] = {pixel, *s, *s};
  }
  std::erase_if(candidates_, [](const Candidate& candidate) { return candidate.score == 0; });
}

std::span<const Vector2f> CornerDetector::detect(const Pyramid& pyramid, std::span<const Vector2f> taken, int total,
                                                 const Mask& mask) {
  if (std::ssize(taken) >= total) return {};
  points_.clear();
  xs_.clear();
  ys_.clear();
  const auto add = [this](const Vector2f& point) {
    points_.push_back(point);
    xs_.push_back(point.x());
    ys_.push_back(point.y());
  };
  std::ranges::for_each(taken, add);
  const float spacing_px = std::sqrt(static_cast<float>(pyramid.plane(0).values.size()) / static_cast<float>(total));
  const float nearest_px = std::max(kNearest * spacing_px, 2 * kApexReachPx);
  const float crowd_px = std::max(kCrowdRadius * spacing_px, nearest_px);
  find_candidates(pyramid.plane(1), std::max(static_cast<int>(spacing_px / 4), 4), mask);

  // Greedy choice. A rank only falls as points are added, so it is brought up to date only when it leads.
  const auto lower = [](const Candidate& a, const Candidate& b) { return a.rank < b.rank; };
  std::make_heap(candidates_.begin(), candidates_.end(), lower);
  while (!candidates_.empty() && std::ssize(points_) < total) {
    std::pop_heap(candidates_.begin(), candidates_.end(), lower);
    Candidate& candidate = candidates_.back();
    const auto squared = (Eigen::ArrayXf::Map(xs_.data(), std::ssize(xs_)) - candidate.pixel.x()).square() +
                         (Eigen::ArrayXf::Map(ys_.data(), std::ssize(ys_)) - candidate.pixel.y()).square();
    const bool wanted = candidate.score >= kSoundScore || 2 * std::ssize(points_) < total;
    if (wanted && (xs_.empty() || squared.minCoeff() >= nearest_px * nearest_px)) {
      const float crowd = (crowd_px * crowd_px - squared).max(0.0F).sum() / (crowd_px * crowd_px);
      candidate.rank = candidate.score * std::exp(-kCrowdPenalty * crowd);
      if (candidate.rank < candidates_.front().rank) {
        std::push_heap(candidates_.begin(), candidates_.end(), lower);
        continue;
      }
      add(apex(pyramid, candidate.pixel));
    }
    candidates_.pop_back();
  }
  return std::span(points_).subspan(taken.size());
}

}  // namespace covey
