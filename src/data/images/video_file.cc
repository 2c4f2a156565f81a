#include "images/video_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

#include "covey/error.h"
#include "images/ffmpeg.h"
#include "images/image_file.h"
#include "images/video_messages.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// The packets of a file's first video stream. Going back opens the file again, which every format allows.
class Demuxer {
 public:
  explicit Demuxer(std::filesystem::path file) : file_(std::move(file)) { open(); }

  [[nodiscard]] const AVStream& stream() const { return *context_->streams[stream_]; }

  /// Null after the last.
  const AVPacket* next() {
    do {
      ffmpeg().av_packet_unref(packet_.get());
      if (ffmpeg().av_read_frame(context_.get(), packet_.get()) < 0) return nullptr;
    } while (packet_->stream_index != stream_);
    ++next_;
    return packet_.get();
  }

  /// Empty if it is cut short, too large or no longer there.
  std::vector<uint8_t> read(size_t index) {
    if (index < next_) open();
    while (next_ <= index) {
      if (next() == nullptr) return {};
    }
    if ((packet_->flags & AV_PKT_FLAG_CORRUPT) != 0 || std::cmp_greater(packet_->size, kMaxImageFileBytes)) return {};
    return {packet_->data, packet_->data + packet_->size};
  }

 private:
  void open() {
    // FFmpeg also knows playlists and addresses, by which one file could make it read others.
    AVDictionary* options = nullptr;
    ffmpeg().av_dict_set(&options, "protocol_whitelist", "file", 0);
    ffmpeg().av_dict_set(&options, "format_whitelist", "mov,matroska,avi,h264,hevc", 0);
    AVFormatContext* context = nullptr;
    const int status = ffmpeg().avformat_open_input(&context, ("file:" + file_.string()).c_str(), nullptr, &options);
    ffmpeg().av_dict_free(&options);
    if (status < 0) {
      throw InputError(fmt::format(
          "is not a whole MP4, MOV, Matroska, AVI, H.264 or H.265 file ({}). An MP4 has its index only once the "
          "recorder has closed it.",
          ffmpeg().describe(status)));
    }
    context_.reset(context);
    next_ = 0;
    const std::span streams(context->streams, context->nb_streams);
    const auto video = std::ranges::find_if(streams, [](const AVStream* stream) {
      return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
             (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
    });
    if (video == streams.end()) throw InputError("holds no video. Check that it is the right file.");
    stream_ = static_cast<int>(video - streams.begin());
  }

  std::filesystem::path file_;
  FfmpegPointer<AVFormatContext> context_;
  FfmpegPointer<AVPacket> packet_ = owned(ffmpeg().av_packet_alloc());
  int stream_ = 0;
  size_t next_ = 0;
};

int quarter_turns_of(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  const std::span side_data(stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data);
#else
  const std::span side_data(stream.side_data, stream.nb_side_data);
#endif
  for (const AVPacketSideData& entry : side_data) {
    std::array<int32_t, 9> matrix{};
    if (entry.type != AV_PKT_DATA_DISPLAYMATRIX || std::cmp_less(entry.size, sizeof(matrix))) continue;
    std::memcpy(matrix.data(), entry.data, sizeof(matrix));
    const double anticlockwise_deg = ffmpeg().av_display_rotation_get(matrix.data());
    if (std::isfinite(anticlockwise_deg)) return static_cast<int>(std::lround(4 - anticlockwise_deg / 90) % 4);
  }
  return 0;
}

struct StoredPacket {
  int64_t pts = 0;
  int flags = 0;
};

std::vector<StoredPacket> list_packets(Demuxer& demuxer) {
  std::vector<StoredPacket> packets;
  while (const AVPacket* packet = demuxer.next()) {
    if (packets.size() == kMaxVideoFrames)
      throw InputError(fmt::format("has over {} frames. Split the recording.", kMaxVideoFrames));
    packets.push_back({packet->pts, packet->flags});
  }
  if (packets.empty()) throw InputError("has no frames. Check that it is the right file, and that it is whole.");
  return packets;
}

VideoFile read_video_file(const std::filesystem::path& file) {
  // The first keeps the stream's parameters in place while the second goes back and forth.
  Demuxer whole(file);
  const std::vector<StoredPacket> packets = list_packets(whole);
  const AVStream& stream = whole.stream();
  const auto read = [demuxer = std::make_shared<Demuxer>(file)](size_t index) { return demuxer->read(index); };
  CodedVideo coded{stream.codecpar->codec_id, std::vector<CodedFrame>(packets.size()), read};
  VideoFile opened{nullptr, {}, {}, quarter_turns_of(stream)};

  const bool has_times = std::ranges::count(packets, AV_NOPTS_VALUE, &StoredPacket::pts) == 0;
  if (!has_times && (coded.codec == AV_CODEC_ID_H264 || coded.codec == AV_CODEC_ID_HEVC)) {
    const VideoCodec codec = coded.codec == AV_CODEC_ID_H264 ? VideoCodec::kH264 : VideoCodec::kH265;
    coded = survey_messages(codec, std::vector<int64_t>(packets.size()), read).coded;
    opened.pictures.resize(coded.frames.size());
    std::iota(opened.pictures.begin(), opened.pictures.end(), 0);
  } else {
    std::vector<size_t> order(packets.size());
    std::iota(order.begin(), order.end(), 0);
    if (has_times) std::ranges::stable_sort(order, {}, [&](size_t i) { return packets[i].pts; });
    for (size_t picture = 0; picture < order.size(); ++picture) {
      const StoredPacket& packet = packets[order[picture]];
      coded.frames[order[picture]] = {picture, (packet.flags & AV_PKT_FLAG_KEY) != 0};
      if ((packet.flags & AV_PKT_FLAG_DISCARD) != 0) continue;
      opened.pictures.push_back(picture);
      if (has_times) opened.times_s.push_back(static_cast<double>(packet.pts) * av_q2d(stream.time_base));
    }
  }
  coded.parameters = stream.codecpar;
  opened.video = std::make_shared<Video>(std::move(coded));
  return opened;
}

}  // namespace

bool is_video_name(const std::filesystem::path& file) {
  constexpr std::array<std::string_view, 11> kExtensions{".mp4", ".mov",  ".m4v", ".mkv",  ".webm", ".avi",
                                                         ".264", ".h264", ".265", ".h265", ".hevc"};
  return std::ranges::count(kExtensions, lower_case(file.extension().string())) > 0;
}

VideoFile open_video_file(const std::filesystem::path& file) {
  static_cast<void>(open_input(file));
  try {
    return read_video_file(file);
  } catch (const InputError& cause) {
    throw InputError(fmt::format("{}: {}", file.string(), cause.what()));
  }
}

}  // namespace covey
