#include "odometry/frame_queue.h"

#include <fmt/core.h>

#include <utility>

#include "covey/error.h"

namespace covey {
namespace {

void remove_padding(Image& image) {
  if (image.stride == 0 || image.stride == image.width || image.bytes().empty()) return;
  if (image.stride < image.width || image.bytes().size() < image.extent() || image.extent() == 0) {
    throw InputError(fmt::format(
        "an image of {} x {} in {} bytes cannot have a stride of {}; give the bytes from one row to the next, or 0",
        image.width, image.height, image.bytes().size(), image.stride));
  }
  Image packed{image.width, image.height, {}};
  packed.pixels.reserve(packed.extent());
  for (size_t row = 0; std::cmp_less(row, image.height); ++row) {
    const std::span<const uint8_t> pixels = image.bytes().subspan(row * image.stride, image.width);
    packed.pixels.insert(packed.pixels.end(), pixels.begin(), pixels.end());
  }
  image = std::move(packed);
}

void check_fits(const Frame& frame, const std::vector<Mount>& mounts) {
  if (frame.views.size() != mounts.size()) {
    throw InputError(
        fmt::format("the frame at {} ns has {} views but the calibration has {} cameras; give one for each", frame.t_ns,
                    frame.views.size(), mounts.size()));
  }
  for (size_t i = 0; i < mounts.size(); ++i) {
    const Image& image = frame.views[i].image;
    const Camera& camera = mounts[i].camera;
    if (!image.bytes().empty() && (image.width != camera.width || image.height != camera.height ||
                                   std::ssize(image.bytes()) != int64_t{image.width} * image.height)) {
      throw InputError(fmt::format(
          "the image at {} ns is {} x {} in {} bytes, but camera {} is calibrated for {} x {}; give 8-bit grey images "
          "of the calibrated size",
          frame.t_ns, image.width, image.height, image.bytes().size(), i, camera.width, camera.height));
    }
  }
}

}  // namespace

int FrameQueue::add(Frame frame, const std::vector<Mount>& mounts) {
  for (View& view : frame.views) remove_padding(view.image);
  check_fits(frame, mounts);
  if (last_ns_ && frame.t_ns <= *last_ns_) return 1;
  last_ns_ = frame.t_ns;
  waiting_.push_back(std::move(frame));
  int dropped = 0;
  for (; waiting_.back().t_ns - waiting_.front().t_ns > kMaxWaitNs; ++dropped) waiting_.pop_front();
  return dropped;
}

Frame FrameQueue::pop() {
  Frame frame = std::move(waiting_.front());
  waiting_.pop_front();
  return frame;
}

}  // namespace covey
