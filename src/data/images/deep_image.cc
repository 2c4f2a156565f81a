#include "images/deep_image.h"

#include <algorithm>

namespace covey {
namespace {

struct CountRange {
  int low;
  int high;
};

CountRange usual_range(const std::vector<uint16_t>& counts) {
  constexpr size_t kStride = 7;
  std::vector<uint16_t> some;
  some.reserve(counts.size() / kStride + 1);
  for (size_t i = 0; i < counts.size(); i += kStride) some.push_back(counts[i]);
  const ptrdiff_t tail = std::ssize(some) / 200;
  std::nth_element(some.begin(), some.begin() + tail, some.end());
  const int low = some[tail];
  std::nth_element(some.begin() + tail, some.end() - 1 - tail, some.end());
  return {low, *(some.end() - 1 - tail)};
}

}  // namespace

bool fills_its_range(const DeepImage& image) {
  constexpr int kFourteenBits = 1 << 14;
  const auto [low, high] = usual_range(image.counts);
  return high - low >= kFourteenBits;
}

Image stretched(DeepImage image) {
  constexpr int kLeastSpan = 64;  // Keeps the noise of a covered lens from becoming corners.
  const auto [low, high] = usual_range(image.counts);
  const int span = std::max(high - low, kLeastSpan);
  const float black = static_cast<float>(low + high - span) / 2;
  const float gain = 255.0F / static_cast<float>(span);
  std::ranges::transform(image.counts, image.pixels.begin(), [=](uint16_t count) {
    return static_cast<uint8_t>(std::clamp((static_cast<float>(count) - black) * gain + 0.5F, 0.0F, 255.0F));
  });
  return {image.width, image.height, std::move(image.pixels)};
}

}  // namespace covey
