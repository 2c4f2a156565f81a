#include "images/video.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <utility>

#include "covey/error.h"
#include "images/ffmpeg.h"
#include "images/image_file.h"

namespace covey {
namespace {

/// Most video has black at 16 and white at 235.
void widen_video_range(std::vector<uint8_t>& pixels) {
  std::array<uint8_t, 256> wide{};
  for (int value = 0; value < 256; ++value) wide[value] = std::clamp(((value - 16) * 255 + 109) / 219, 0, 255);
  for (uint8_t& pixel : pixels) pixel = wide[pixel];
}

/// Reads a row of one component, scaled to 16 bits.
void read_component(const AVFrame& frame, const AVPixFmtDescriptor& format, int component, int y,
                    std::vector<uint16_t>& row) {
  std::array<const uint8_t*, 4> planes{frame.data[0], frame.data[1], frame.data[2], frame.data[3]};
  row.resize(frame.width);
  ffmpeg().av_read_image_line(row.data(), planes.data(), frame.linesize, &format, 0, y, component, frame.width, 0);
  for (uint16_t& value : row) value <<= 16 - format.comp[component].depth;
}

DeepImage grey_of(const AVFrame& frame) {
  const AVPixFmtDescriptor* format = ffmpeg().av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  constexpr uint64_t kUnread = AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_FLOAT;
  if (format == nullptr || (format->flags & kUnread) != 0 || format->comp[0].depth > 16)
    throw InputError("the image has neither grey, YUV nor RGB pixels. Convert the video to one of those.");
  DeepImage image{blank_image(frame.width, frame.height)};
  const AVComponentDescriptor& first = format->comp[0];
  const bool is_rgb = (format->flags & AV_PIX_FMT_FLAG_RGB) != 0;
  if (first.depth > 8) image.counts.resize(image.pixels.size());
  std::array<std::vector<uint16_t>, 3> rows;
  for (int y = 0; y < frame.height; ++y) {
    const size_t start = static_cast<size_t>(y) * frame.width;
    if (!is_rgb && first.depth == 8 && first.step == 1) {
      std::copy_n(frame.data[first.plane] + ptrdiff_t{y} * frame.linesize[first.plane], frame.width,
                  &image.pixels[start]);
      continue;
    }
    for (int component = 0; component < (is_rgb ? 3 : 1); ++component)
      read_component(frame, *format, component, y, rows[component]);
    for (int x = 0; x < frame.width; ++x) {
      const uint16_t count = is_rgb ? luminance(rows[0][x], rows[1][x], rows[2][x]) : rows[0][x];
      image.pixels[start + x] = count >> 8;
      if (first.depth > 8) image.counts[start + x] = count;
    }
  }
  if (!is_rgb && format->nb_components >= 3 && frame.color_range != AVCOL_RANGE_JPEG) widen_video_range(image.pixels);
  return image;
}

}  // namespace

class Video::Decoder {
 public:
  explicit Decoder(CodedVideo coded) : coded_(std::move(coded)) {
    const auto codec_id = static_cast<AVCodecID>(coded_.codec);
    const AVCodec* codec = ffmpeg().avcodec_find_decoder(codec_id);
    context_ = owned(ffmpeg().avcodec_alloc_context3(codec));
    if (coded_.parameters != nullptr && ffmpeg().avcodec_parameters_to_context(context_.get(), coded_.parameters) < 0)
      throw std::bad_alloc();
    context_->max_pixels = kMaxImagePixels;
    context_->thread_count = 1;
    if (codec == nullptr || ffmpeg().avcodec_open2(context_.get(), codec, nullptr) < 0) {
      throw InputError(fmt::format("FFmpeg cannot decode this video, whose codec is '{}'. Convert it to H.264.",
                                   ffmpeg().avcodec_get_name(codec_id)));
    }
    for (size_t i = 0; i < size(); ++i) {
      if (coded_.frames[i].follows_loss) lost_.insert(coded_.frames[i].picture);
      if (coded_.frames[i].is_key) keys_.emplace(coded_.frames[i].picture, i);
    }
    if (keys_.empty()) {
      throw InputError(
          "the video has no key frame with the codec's parameters, so none of it can be decoded. Start to record "
          "before "
          "the encoder starts, or let that repeat its parameters.");
    }
  }

  [[nodiscard]] size_t size() const { return coded_.frames.size(); }
  [[nodiscard]] size_t first_picture() const { return keys_.begin()->first; }

  DeepImage picture(size_t number) {
    const char* const smeared = "the image depends on a frame that is lost or damaged.";
    if (number < first_picture() || lost_.contains(number)) throw InputError(smeared);
    const auto [key_picture, key_frame] = *std::prev(keys_.upper_bound(number));
    // An encoder may state its parameters only once, so no frame up to the first key frame is passed over.
    while (next_ <= keys_.begin()->second) {
      if (!receive()) send();
    }
    if (number < asked_ || key_frame > next_) start_at(key_frame);
    asked_ = number;
    while (std::cmp_less(shown_, number) && (receive() || send())) {
    }
    const auto failure = failed_.lower_bound(key_picture);
    if (std::cmp_not_equal(shown_, number) || failed_.contains(number))
      throw InputError("the image is damaged or cut short.");
    if (failure != failed_.end() && *failure < number) throw InputError(smeared);
    return grey_of(*frame_);
  }

 private:
  void start_at(size_t frame) {
    ffmpeg().avcodec_flush_buffers(context_.get());
    next_ = frame;
    shown_ = -1;
    failed_.clear();
  }

  /// False if the decoder needs another frame first, or has ended.
  bool receive() {
    if (ffmpeg().avcodec_receive_frame(context_.get(), spare_.get()) < 0) return false;
    std::swap(frame_, spare_);
    shown_ = frame_->pts;
    if (frame_->decode_error_flags != 0 || (frame_->flags & AV_FRAME_FLAG_CORRUPT) != 0) failed_.insert(shown_);
    return true;
  }

  /// After the last frame it asks for the pictures that the decoder holds back, and after that it returns false.
  bool send() {
    if (next_ > size()) return false;
    const size_t index = next_++;
    if (index == size()) return ffmpeg().avcodec_send_packet(context_.get(), nullptr) >= 0;
    const CodedFrame& coded = coded_.frames[index];
    std::vector<uint8_t> bytes = coded_.read(index);
    packet_->data = bytes.data();  // The decoder copies them.
    packet_->size = static_cast<int>(bytes.size());
    packet_->pts = static_cast<int64_t>(coded.picture);
    packet_->flags = coded.is_key ? AV_PKT_FLAG_KEY : 0;
    if (bytes.empty() || ffmpeg().avcodec_send_packet(context_.get(), packet_.get()) < 0) failed_.insert(coded.picture);
    return true;
  }

  CodedVideo coded_;
  std::map<size_t, size_t> keys_;  ///< The frame of each key picture.
  FfmpegPointer<AVCodecContext> context_;
  FfmpegPointer<AVPacket> packet_ = owned(ffmpeg().av_packet_alloc());
  FfmpegPointer<AVFrame> frame_ = owned(ffmpeg().av_frame_alloc());
  FfmpegPointer<AVFrame> spare_ = owned(ffmpeg().av_frame_alloc());
  size_t next_ = 0;
  size_t asked_ = 0;
  int64_t shown_ = -1;       ///< The picture in `frame_`.
  std::set<size_t> failed_;  ///< Pictures, since the decoder started.
  std::set<size_t> lost_;    ///< Pictures that follow a loss.
};

Video::Video(CodedVideo coded) : decoder_(std::make_unique<Decoder>(std::move(coded))) {}
Video::~Video() = default;
size_t Video::size() const { return decoder_->size(); }
size_t Video::first_picture() const { return decoder_->first_picture(); }
DeepImage Video::picture(size_t number) { return decoder_->picture(number); }

}  // namespace covey
