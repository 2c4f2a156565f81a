#include "io/image_file.h"

#include <fmt/core.h>

#include <opencv2/imgcodecs.hpp>
#include <string>

#include "covey/error.h"
#include "io/text_file.h"

namespace covey {
namespace {

/// The decoder would fill the missing part of such a file with grey, and report success.
bool is_unfinished_jpeg(std::string_view bytes) {
  if (!bytes.starts_with("\xFF\xD8")) return false;
  const size_t end_of_image = bytes.rfind("\xFF\xD9");
  // An end before the last start of a scan is that of a thumbnail.
  return end_of_image == std::string_view::npos || bytes.find("\xFF\xDA", end_of_image) != std::string_view::npos;
}

cv::Mat decode_grey(std::string& bytes) {
  if (bytes.empty() || is_unfinished_jpeg(bytes)) return {};
  try {
    // A calibration refers to the sensor's rows, not to the picture turned upright.
    return cv::imdecode(cv::Mat(1, static_cast<int>(bytes.size()), CV_8U, bytes.data()),
                        cv::IMREAD_GRAYSCALE | cv::IMREAD_IGNORE_ORIENTATION);
  } catch (const cv::Exception&) {
    return {};
  }
}

}  // namespace

Image read_image(const std::filesystem::path& file) {
  std::ifstream stream = open_input(file);
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(file, error);
  if (error || size > kMaxImageFileBytes) {
    throw InputError(fmt::format("{}: is not a file of at most {} MiB. Check that it is an image.", file.string(),
                                 kMaxImageFileBytes >> 20));
  }
  std::string bytes(size, 0);
  stream.read(bytes.data(), static_cast<std::streamsize>(size));
  const cv::Mat grey = stream ? decode_grey(bytes) : cv::Mat();
  if (grey.empty() || grey.type() != CV_8UC1) {
    throw InputError(fmt::format(
        "{}: is damaged, cut short or not an image. Replace it, or remove its row from data.csv.", file.string()));
  }
  return {grey.cols, grey.rows, {grey.data, grey.data + grey.total()}};
}

}  // namespace covey
