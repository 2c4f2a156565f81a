#include "recording/pictures.h"

#include <algorithm>
#include <numeric>

namespace covey {
namespace {

template <typename Pixel>
void crop(std::vector<Pixel>& pixels, size_t first, size_t stride, const ExpectedSize& size) {
  if (pixels.empty()) return;
  std::vector<Pixel> part(static_cast<size_t>(size.width) * size.height);
  for (int y = 0; y < size.height; ++y) std::copy_n(&pixels[first + y * stride], size.width, &part[y * size.width]);
  pixels = std::move(part);
}

}  // namespace

bool cut_out_picture(DeepImage& image, const ExpectedSize& size, size_t camera) {
  const bool side_by_side = image.width == 2 * size.width && image.height == size.height;
  if (!side_by_side && !(image.width == size.width && image.height == 2 * size.height)) return false;
  const size_t first = camera * size.width * (side_by_side ? 1 : size.height);
  crop(image.pixels, first, image.width, size);
  crop(image.counts, first, image.width, size);
  image.width = size.width;
  image.height = size.height;
  return true;
}

bool RepeatedPictures::repeats(size_t index, const Image& image) {
  constexpr size_t kStride = 61;
  std::vector<uint8_t> sample;
  for (size_t i = 0; i < image.pixels.size(); i += kStride) sample.push_back(image.pixels[i]);
  const bool follows = index == next_index_ && sample.size() == last_.size();
  next_index_ = index + 1;
  if (follows && sample == last_) return was_changing_;
  const bool is_plain = std::ranges::adjacent_find(sample, std::not_equal_to()) == sample.end();
  was_changing_ = follows && !is_plain &&
                  2 * std::transform_reduce(sample.begin(), sample.end(), last_.begin(), size_t{0}, std::plus(),
                                            std::not_equal_to()) >
                      sample.size();
  last_ = std::move(sample);
  return false;
}

}  // namespace covey
