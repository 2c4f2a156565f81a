#include "images/video_messages.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "covey/error.h"
#include "images/ffmpeg.h"
#include "images/image_file.h"
#include "text/text_file.h"

namespace covey {
namespace {

enum class Slices { kNone, kFirst, kLater };

/// In both codecs, the first bit after the header of a slice's unit says whether the slice begins its picture.
Slices slices_in(VideoCodec codec, std::span<const uint8_t> bytes) {
  constexpr std::array<uint8_t, 3> kStartCode{0, 0, 1};
  const size_t header = codec == VideoCodec::kH264 ? 1 : 2;
  while (true) {
    bytes = {std::search(bytes.begin(), bytes.end(), kStartCode.begin(), kStartCode.end()), bytes.end()};
    if (bytes.size() <= kStartCode.size() + header) return Slices::kNone;
    bytes = bytes.subspan(kStartCode.size());
    const int type = codec == VideoCodec::kH264 ? bytes[0] & 0x1F : (bytes[0] >> 1) & 0x3F;
    const bool is_slice = codec == VideoCodec::kH264 ? type == 1 || type == 2 || type == 5 : type < 32;
    if (is_slice) return (bytes[header] & 0x80) != 0 ? Slices::kFirst : Slices::kLater;
  }
}

/// A frame as its first slice's header tells of it.
struct ParsedFrame {
  size_t first_message = 0;  ///< These begin with any that hold only parameters.
  size_t end_message = 0;
  int64_t stamp_ns = 0;
  int count = 0;  ///< The picture order count, which rises in even steps in the order of showing.
  bool is_key = false;
  bool is_bidirectional = false;
};

std::vector<ParsedFrame> parse_frames(VideoCodec codec, AVCodecID codec_id, std::span<const int64_t> stamps_ns,
                                      const std::function<std::vector<uint8_t>(size_t)>& read_message) {
  const FfmpegPointer<AVCodecParserContext> parser(ffmpeg().av_parser_init(codec_id));
  if (!parser) {
    throw InputError(
        fmt::format("this FFmpeg was built without {}. Install one that has it.", ffmpeg().avcodec_get_name(codec_id)));
  }
  parser->flags |= PARSER_FLAG_COMPLETE_FRAMES;
  const FfmpegPointer<AVCodecContext> context = owned(ffmpeg().avcodec_alloc_context3(nullptr));
  context->codec_id = codec_id;
  std::vector<ParsedFrame> frames;
  std::vector<uint8_t> unit;
  for (size_t i = 0, first = 0; i < stamps_ns.size(); ++i) {
    const std::vector<uint8_t> message = read_message(i);
    const Slices slices = slices_in(codec, message);
    if (unit.size() + message.size() > kMaxImageFileBytes || frames.size() == kMaxVideoFrames) {
      throw InputError(fmt::format("the video has over {} frames, or one of over {} MiB. Split the recording.",
                                   kMaxVideoFrames, kMaxImageFileBytes >> 20));
    }
    unit.insert(unit.end(), message.begin(), message.end());
    if (slices == Slices::kNone) continue;
    if (slices == Slices::kFirst) {
      const auto size = static_cast<int>(unit.size());
      unit.resize(unit.size() + AV_INPUT_BUFFER_PADDING_SIZE);
      uint8_t* parsed = nullptr;
      int parsed_size = 0;
      ffmpeg().av_parser_parse2(parser.get(), context.get(), &parsed, &parsed_size, unit.data(), size, AV_NOPTS_VALUE,
                                AV_NOPTS_VALUE, 0);
      // The parser knows a width once it has had the parameters.
      frames.push_back({first, i + 1, stamps_ns[i], parser->output_picture_number,
                        parser->key_frame == 1 && parser->width > 0, parser->pict_type == AV_PICTURE_TYPE_B});
    } else if (!frames.empty()) {
      frames.back().end_message = i + 1;
    }
    first = i + 1;
    unit.clear();
  }
  return frames;
}

/// The frames, by their counts, from one key frame to the next.
using PictureGroup = std::map<int, size_t>;

/// The count also starts again where a key frame was lost.
std::vector<PictureGroup> groups_of(const std::vector<ParsedFrame>& frames) {
  std::vector<PictureGroup> groups;
  for (size_t i = 0; i < frames.size(); ++i) {
    const ParsedFrame& frame = frames[i];
    if (groups.empty() || frame.is_key || groups.back().contains(frame.count) ||
        (!frame.is_bidirectional && frame.count < groups.back().rbegin()->first)) {
      groups.emplace_back();
    }
    groups.back().emplace(frame.count, i);
  }
  return groups;
}

/// A decoder hides the loss of a message, and smears all pictures up to the next key frame. The counts show it.
void mark_losses(const std::vector<PictureGroup>& groups, std::vector<CodedFrame>& frames) {
  std::map<int64_t, size_t> steps;
  for (const PictureGroup& group : groups) {
    for (auto later = std::next(group.begin()); later != group.end(); ++later)
      ++steps[int64_t{later->first} - std::prev(later)->first];
  }
  const auto usual = std::ranges::max_element(steps, {}, [](const auto& step) { return step.second; });
  size_t all = 0;
  for (const auto& [step, count] : steps) all += count;
  // The standards allow uneven steps, which then say nothing.
  if (usual == steps.end() || 4 * usual->second < 3 * all) return;
  for (const PictureGroup& group : groups) {
    bool is_lost = std::ranges::none_of(group, [&](const auto& entry) { return frames[entry.second].is_key; });
    int64_t last = group.begin()->first;
    for (const auto& [count, frame] : group) {
      is_lost = !frames[frame].is_key && (is_lost || count - last > usual->first);
      frames[frame].follows_loss = is_lost;
      last = count;
    }
  }
}

}  // namespace

std::optional<VideoCodec> video_codec_of(std::string_view format) {
  const std::string name = lower_case(std::string(format.substr(0, 100)));
  const auto has = [&name](std::string_view part) { return name.find(part) != std::string::npos; };
  if (has("264") || has("avc")) return VideoCodec::kH264;
  if (has("265") || has("hevc") || has("hvc1")) return VideoCodec::kH265;
  return std::nullopt;
}

MessageVideo survey_messages(VideoCodec codec, std::span<const int64_t> stamps_ns,
                             const std::function<std::vector<uint8_t>(size_t)>& read_message) {
  const AVCodecID codec_id = codec == VideoCodec::kH264 ? AV_CODEC_ID_H264 : AV_CODEC_ID_HEVC;
  std::vector<ParsedFrame> frames = parse_frames(codec, codec_id, stamps_ns, read_message);
  if (frames.empty()) {
    throw InputError(fmt::format("its messages hold no {} picture after a start code. Let the encoder write Annex B.",
                                 codec == VideoCodec::kH264 ? "H.264" : "H.265"));
  }
  MessageVideo video{{codec_id, std::vector<CodedFrame>(frames.size()), {}}, {}};
  const std::vector<PictureGroup> groups = groups_of(frames);
  for (const PictureGroup& group : groups) {
    for (const auto& [count, frame] : group) {
      video.coded.frames[frame] = {video.stamps_ns.size(), frames[frame].is_key};
      video.stamps_ns.push_back(frames[frame].stamp_ns);
    }
    if (!std::ranges::is_sorted(group, {}, &PictureGroup::value_type::second))
      std::sort(video.stamps_ns.end() - std::ssize(group), video.stamps_ns.end());
  }
  mark_losses(groups, video.coded.frames);
  video.coded.read = [frames = std::move(frames), read_message](size_t index) {
    std::vector<uint8_t> bytes;
    for (size_t i = frames[index].first_message; i < frames[index].end_message; ++i) {
      const std::vector<uint8_t> message = read_message(i);
      if (bytes.size() + message.size() > kMaxImageFileBytes) return std::vector<uint8_t>();
      bytes.insert(bytes.end(), message.begin(), message.end());
    }
    return bytes;
  };
  return video;
}

}  // namespace covey
