#include "images/codecs.h"

#include <opencv2/imgcodecs.hpp>

bool covey_decode_grey(const uint8_t* bytes, size_t size, CoveyImageSink* sink, void* context) {
  const auto decode = [bytes, size](int depth) {
    try {
      return cv::imdecode({bytes, static_cast<int>(size)},
                          cv::IMREAD_GRAYSCALE | cv::IMREAD_IGNORE_ORIENTATION | depth);
    } catch (const cv::Exception&) {
      return cv::Mat();
    }
  };
  cv::Mat grey = decode(cv::IMREAD_ANYDEPTH);
  if (!grey.empty() && grey.type() != CV_8UC1 && grey.type() != CV_16UC1) grey = decode(0);
  if (grey.empty() || (grey.type() != CV_8UC1 && grey.type() != CV_16UC1)) return false;
  sink(context, grey.cols, grey.rows, static_cast<int>(grey.elemSize()), grey.data);
  return true;
}
