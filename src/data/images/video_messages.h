#pragma once

#include <optional>
#include <string_view>

#include "images/video.h"

namespace covey {

enum class VideoCodec { kH264, kH265 };

/// The codec that a message's format or encoding names, perhaps by its encoder: `h264`, `libx265`, `hevc_nvenc`.
[[nodiscard]] std::optional<VideoCodec> video_codec_of(std::string_view format);

/// A video that comes as messages, each with some whole units of a byte stream (Annex B of the codec's standard).
struct MessageVideo {
  CodedVideo coded;
  std::vector<int64_t> stamps_ns;  ///< Of the pictures.
};

/// Reads each message once, and decodes none. A picture may take several messages. Where frames are coded out of
/// order, a message's stamp may be that of its own picture or that of its turn. Throws InputError.
[[nodiscard]] MessageVideo survey_messages(VideoCodec codec, std::span<const int64_t> stamps_ns,
                                           const std::function<std::vector<uint8_t>(size_t)>& read_message);

}  // namespace covey
