#pragma once

// Small videos for tests and for the fuzzer's seeds, which the ffmpeg program encodes.

#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "covey/measurements.h"

namespace covey::testing {

inline constexpr int kVideoFrames = 30;
/// With a key frame every 10, two B-frames between the others, and a delimiter before each frame.
inline const std::string kAsH264 = "-c:v libx264 -qp 4 -x264-params aud=1:keyint=10:scenecut=0:b-adapt=0:bframes=2";
inline const std::string kAsH265 =
    "-c:v libx265 -x265-params "
    "log-level=none:pools=none:qp=4:aud=1:repeat-headers=1:keyint=10:scenecut=0:b-adapt=0:bframes=2";

/// Encodes frames of 64 x 48 at 20 Hz, and returns the file's bytes. The left half of number n has the grey 8 n + 4,
/// and the right half is white above and black below.
inline std::string encode_video(const std::filesystem::path& file, const std::string& options) {
  std::filesystem::create_directories(file.parent_path());
  const std::string command = fmt::format(
      "ffmpeg -v error -nostdin -y -f lavfi -i \"nullsrc=s=64x48:r=20,format=gray,"
      "geq=lum='if(lt(X,32),8*N+4,255*lt(Y,24))'\" -frames:v {} -pix_fmt yuv420p {} '{}'",
      kVideoFrames, options, file.string());
  if (std::system(command.c_str()) != 0)
    throw std::runtime_error("this failed, and needs ffmpeg installed: " + command);
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

/// The number of the frame that an image is of, or -1 if it is empty.
inline int frame_number(const Image& image) {
  return image.pixels.empty() ? -1 : image.pixels[image.width * 8 + 8] / 8;
}

inline std::vector<int> numbers_from(int first, int end) {
  std::vector<int> numbers(end - first);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

/// Cuts a byte stream before each `mark`.
inline std::vector<std::string> cut_before(const std::string& stream, const std::string& mark) {
  std::vector<std::string> parts;
  for (size_t at = stream.find(mark), end = 0; at < stream.size(); at = end) {
    end = stream.find(mark, at + 1);
    parts.push_back(stream.substr(at, end - at));
  }
  return parts;
}

inline const std::string kH264Delimiter("\0\0\0\1\x09", 5);
inline const std::string kH265Delimiter("\0\0\0\1\x46", 5);

}  // namespace covey::testing
