#include "sim/texture.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "sim/canvas.h"

namespace covey::sim {
namespace {

/// A triangle or a quadrilateral, with its corners on an ellipse.
void paint_leaf(Image& canvas, double radius, Random& random) {
  using std::numbers::pi;
  const Vector2d centre{random.uniform(0, canvas.width), random.uniform(0, canvas.height)};
  const Eigen::Matrix2d turn = Eigen::Rotation2Dd(random.uniform(0, 2 * pi)).toRotationMatrix();
  const double aspect = random.uniform(0.45, 1);
  const int count = random.uniform() < 0.3 ? 3 : 4;
  std::array<Eigen::Vector2i, 4> corners;
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * pi * (i + random.uniform(0.35, 0.65)) / count;
    const Vector2d corner = centre + radius * turn * Vector2d(std::cos(angle), aspect * std::sin(angle));
    corners[i] = corner.cast<int>();
  }
  fill_polygon(std::span(corners).first(count), static_cast<uint8_t>(std::lround(random.uniform(15, 240))), canvas);
}

}  // namespace

Texture paint_texture(int width, int height, Random& random) {
  Image level{width, height, std::vector<uint8_t>(static_cast<size_t>(width) * height, 128)};
  constexpr int kLargestRadius = 256;
  for (int radius = kLargestRadius; radius >= 8; radius /= 2) {
    // The largest leaves cover the ground; each smaller size hides about a seventh of what lies below.
    const double cover = radius == kLargestRadius ? 3 : 0.15;
    const int count = static_cast<int>(std::ceil(cover * width * height / (radius * radius)));
    for (int i = 0; i < count; ++i) paint_leaf(level, radius * random.uniform(0.6, 1.2), random);
  }
  Texture texture;
  texture.push_back(blurred(level));
  while (std::min(texture.back().width, texture.back().height) > 2) texture.push_back(halved(texture.back()));
  return texture;
}

void paste(const Texture& picture, int left, int top, Texture& texture) {
  for (size_t level = 0; level < std::min(picture.size(), texture.size()); ++level, left /= 2, top /= 2) {
    const Image& from = picture[level];
    Image& to = texture[level];
    for (ptrdiff_t y = 0; y < std::min(from.height, to.height - top); ++y) {
      std::copy_n(from.pixels.begin() + y * from.width, std::min(from.width, to.width - left),
                  to.pixels.begin() + (top + y) * to.width + left);
    }
  }
}

}  // namespace covey::sim
