#include "report/frame_sampler.h"

#include <algorithm>

#include "vision/kernels.h"

namespace covey::report {
namespace {

constexpr int kMostThumbnailSide = 480;
constexpr int kTriesPerStretch = 8;
constexpr ptrdiff_t kTellingMatches = 10;

/// Each pixel is the mean of a square of the image's.
Image thumbnail_of(const Image& image) {
  const std::span<const uint8_t> pixels = image.bytes();
  if (pixels.empty() || std::ssize(pixels) != int64_t{image.width} * image.height) return {};
  const int side = (std::max(image.width, image.height) - 1) / kMostThumbnailSide + 1;
  Image small{image.width / side, image.height / side, {}};
  kernels::reduce(pixels.data(), image.width, image.height, side, small.pixels);
  return small;
}

}  // namespace

FrameSampler::FrameSampler(const CameraCalibration& camera, int64_t first_ns, int64_t last_ns, size_t count)
    : width_(camera.width),
      height_(camera.height),
      stretch_ns_((last_ns - first_ns) / static_cast<int64_t>(std::max<size_t>(count, 1))),
      due_ns_(first_ns + stretch_ns_ / 4),
      count_(count) {}

void FrameSampler::add_frame(const Frame& frame) {
  // More than the fastest camera gives between two frames that are tracked.
  constexpr size_t kMostHeld = 32;
  if (held_.size() == kMostHeld || done_ == count_ || frame.t_ns < due_ns_ || frame.views.empty()) return;
  held_.emplace(frame.t_ns, thumbnail_of(frame.views[0].image));
}

void FrameSampler::add_view(const std::function<TrackedView()>& last_view) {
  if (held_.empty()) return;
  TrackedView view = last_view();
  if (!view.points.empty() && view.t_ns < held_.begin()->first) return;
  const bool is_telling =
      std::ranges::count(view.points, TrackedView::Use::kCommon, &TrackedView::Point::use) >= kTellingMatches;
  // A robot that has no pose has no tracks to show, and its image may tell why.
  if (view.points.empty()) view.t_ns = held_.begin()->first;
  if (const auto held = held_.find(view.t_ns); held != held_.end()) {
    chosen_.resize(std::min(chosen_.size(), done_));
    chosen_.push_back({std::move(view), width_, height_, std::move(held->second)});
  }
  held_.clear();
  const int tries_used = is_telling ? kTriesPerStretch - tries_ : 1;
  due_ns_ += stretch_ns_ / kTriesPerStretch * tries_used;
  tries_ = (tries_ + tries_used) % kTriesPerStretch;
  if (tries_ == 0) ++done_;
}

}  // namespace covey::report
