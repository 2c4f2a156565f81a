#include "bench/yardstick.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

#include "bench/stopwatch.h"
#include "covey/error.h"

namespace covey::bench {

struct Yardstick::Images {
  std::vector<cv::Mat> images;
  std::vector<std::vector<cv::Point2f>> corners;
};

Yardstick::Yardstick(Source& source) : images_(std::make_unique<Images>()) {
  cv::setNumThreads(0);
  for (std::optional<Frame> frame; images_->images.size() < 200 && (frame = source.next_frame());) {
    Image& image = frame->views[0].image;
    if (image.pixels.empty()) continue;
    images_->images.push_back(cv::Mat(image.height, image.width, CV_8U, image.pixels.data()).clone());
    cv::goodFeaturesToTrack(images_->images.back(), images_->corners.emplace_back(), 200, 0.001, 10);
  }
  if (images_->images.size() < 2) throw InputError(source.info().name + ": has no images. Give a recording that has.");
}

Yardstick::~Yardstick() = default;

double Yardstick::sample_ms() {
  constexpr size_t kStep = 10;
  const auto& [images, corners] = *images_;
  std::vector<cv::Point2f> found;
  std::vector<uint8_t> status;
  std::vector<float> errors;
  int count = 0;
  const double begun_ms = cpu_ms();
  for (size_t i = samples_++ % std::min(kStep, images.size() - 1); i + 1 < images.size(); i += kStep, ++count) {
    if (!corners[i].empty())
      cv::calcOpticalFlowPyrLK(images[i], images[i + 1], corners[i], found, status, errors, {15, 15}, 4);
  }
  return (cpu_ms() - begun_ms) / count;
}

}  // namespace covey::bench
