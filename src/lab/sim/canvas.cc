#include "sim/canvas.h"

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <vector>

namespace covey::sim {
namespace {

using Eigen::Vector2i;

/// Cuts a segment to the box from zero to `last`, first in y and then in x. Returns false if it misses the box.
bool clip_segment(const Vector2i& last, Vector2i& a, Vector2i& b) {
  const auto misses = [&] { return (a.cwiseMax(b).array() < 0).any() || (a.cwiseMin(b).array() > last.array()).any(); };
  const auto pull_in = [&last](Vector2i& end, const Vector2i& other, int axis) {
    const int limit = std::clamp(end[axis], 0, last[axis]);
    if (limit == end[axis]) return;
    end[1 - axis] += (limit - end[axis]) * (other[1 - axis] - end[1 - axis]) / (other[axis] - end[axis]);
    end[axis] = limit;
  };
  for (const int axis : {1, 0}) {
    if (misses()) return false;
    pull_in(a, b, axis);
    pull_in(b, a, axis);
  }
  return std::min(a.minCoeff(), b.minCoeff()) >= 0 && (a.cwiseMax(b).array() <= last.array()).all();
}

/// Paints the pixel nearest to the segment at each step along its longer axis. Of two, the one nearer its left end
/// wins.
void draw_segment(Vector2i a, Vector2i b, uint8_t grey, Image& image) {
  if (!clip_segment({image.width - 1, image.height - 1}, a, b)) return;
  if (b.x() < a.x()) std::swap(a, b);
  const Vector2i span = (b - a).cwiseAbs();
  const Vector2i direction = (b - a).cwiseSign();
  const int steps = std::max(span.maxCoeff(), 1);
  for (int step = 0; step <= span.maxCoeff(); ++step) {
    const Vector2i at = a.array() + direction.array() * ((2 * step * span.array() + steps - 1) / (2 * steps));
    image.pixels[static_cast<size_t>(at.y()) * image.width + at.x()] = grey;
  }
}

/// The column at which the edge from `top` to `bottom` crosses `row`. Its slope has 16 binary places.
int crossing(const Vector2i& top, const Vector2i& bottom, int row) {
  constexpr int kPlaces = 16;
  constexpr int64_t kOne = int64_t{1} << kPlaces;
  const Vector2i edge = bottom - top;
  const int64_t slope = (2 * kOne * edge.x() + edge.y()) / (int64_t{2} * edge.y());
  return top.x() + static_cast<int>((slope * (row - top.y()) + kOne / 2) >> kPlaces);
}

/// Convolves with `kernel` each way, and keeps every `stride`-th row and column.
template <size_t kTaps>
Image filtered(const Image& image, const std::array<int, kTaps>& kernel, int stride) {
  constexpr int kReach = kTaps / 2;
  constexpr int kTotal = 1 << (4 * kReach);  // Of the binomial weights, both ways.
  const auto mirrored = [](int index, int size) { return size - 1 - std::abs(size - 1 - std::abs(index)); };
  Image result{(image.width + stride - 1) / stride, (image.height + stride - 1) / stride, {}};
  result.pixels.reserve(static_cast<size_t>(result.width) * result.height);
  Eigen::ArrayXi columns(image.width);
  for (int y = 0; y < image.height; y += stride) {
    columns.setZero();
    for (int tap = -kReach; tap <= kReach; ++tap) {
      const uint8_t* row = &image.pixels[static_cast<size_t>(mirrored(y + tap, image.height)) * image.width];
      columns += kernel[tap + kReach] * Eigen::ArrayX<uint8_t>::Map(row, image.width).cast<int>();
    }
    for (int x = 0; x < image.width; x += stride) {
      int sum = kTotal / 2;
      for (int tap = -kReach; tap <= kReach; ++tap)
        sum += kernel[tap + kReach] * columns[mirrored(x + tap, image.width)];
      result.pixels.push_back(sum / kTotal);
    }
  }
  return result;
}

}  // namespace

void fill_polygon(std::span<const Vector2i> corners, uint8_t grey, Image& image) {
  const auto before = [corners](size_t i) { return corners[(i + corners.size() - 1) % corners.size()]; };
  for (size_t i = 0; i < corners.size(); ++i) draw_segment(before(i), corners[i], grey, image);

  const auto is_higher = [](const Vector2i& a, const Vector2i& b) { return a.y() < b.y(); };
  const auto [highest, lowest] = std::ranges::minmax(corners, is_higher);
  for (int row = std::max(highest.y(), 0); row < std::min(lowest.y(), image.height); ++row) {
    int left = INT_MAX;
    int right = INT_MIN;
    for (size_t i = 0; i < corners.size(); ++i) {
      const auto [top, bottom] = std::minmax({before(i), corners[i]}, is_higher);
      if (row < top.y() || row >= bottom.y()) continue;
      const int column = crossing(top, bottom, row);
      left = std::min(left, column);
      right = std::max(right, column);
    }
    uint8_t* pixels = &image.pixels[static_cast<size_t>(row) * image.width];
    std::fill(pixels + std::clamp(left, 0, image.width), pixels + std::clamp(right + 1, 0, image.width), grey);
  }
}

Image blurred(const Image& image) { return filtered(image, std::array{1, 2, 1}, 1); }

Image halved(const Image& image) { return filtered(image, std::array{1, 4, 6, 4, 1}, 2); }

}  // namespace covey::sim
