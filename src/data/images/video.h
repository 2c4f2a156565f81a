#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "images/deep_image.h"

struct AVCodecParameters;

namespace covey {

/// That is 38 hours at 30 Hz.
inline constexpr size_t kMaxVideoFrames = size_t{1} << 22;

struct CodedFrame {
  size_t picture = 0;  ///< Its number in the order in which the frames are shown.
  bool is_key = false;
  bool follows_loss = false;  ///< A frame that it may depend on is missing.
};

struct CodedVideo {
  int codec = 0;                   ///< FFmpeg's AVCodecID.
  std::vector<CodedFrame> frames;  ///< In the order in which they are decoded.
  std::function<std::vector<uint8_t>(size_t)> read;
  const AVCodecParameters* parameters = nullptr;  ///< What a container adds. It need only outlast Video's constructor.
};

/// The pictures of a video, in any order. Reading them in turn decodes each frame once, and any other step starts again
/// at a key frame.
class Video {
 public:
  /// Throws InputError if FFmpeg is missing or lacks the codec, and if there is no key frame.
  explicit Video(CodedVideo coded);
  ~Video();

  [[nodiscard]] size_t size() const;
  /// The pictures before that of the first key frame cannot be decoded.
  [[nodiscard]] size_t first_picture() const;

  /// As grey. Throws InputError, with a cause that starts "the image", if it or a frame that it depends on is damaged.
  [[nodiscard]] DeepImage picture(size_t number);

 private:
  class Decoder;
  std::unique_ptr<Decoder> decoder_;
};

}  // namespace covey
