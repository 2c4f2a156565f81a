#pragma once

// FFmpeg's libraries, which are loaded at the first video and are never linked: most builds of them are under the GPL,
// and they bring in more than a hundred others.

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/display.h>
#include <libavutil/pixdesc.h>
}

#include <memory>
#include <new>
#include <string>

namespace covey {

/// The functions that Covey calls. They stay loaded until the process ends.
class Ffmpeg {
 public:
  /// The version whose headers this was built with. Throws InputError, which says what to install.
  explicit Ffmpeg(const char* file = "libavformat.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR));

  /// FFmpeg's words for one of its errors.
  [[nodiscard]] std::string describe(int error) const;

 private:
  [[nodiscard]] void* find(const char* name) const;

  void* library_;

 public:
// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member.
#define COVEY_FFMPEG_FUNCTION(name) decltype(::name)* name = reinterpret_cast<decltype(::name)*>(find(#name))
  COVEY_FFMPEG_FUNCTION(av_dict_free);
  COVEY_FFMPEG_FUNCTION(av_dict_set);
  COVEY_FFMPEG_FUNCTION(av_display_rotation_get);
  COVEY_FFMPEG_FUNCTION(av_frame_alloc);
  COVEY_FFMPEG_FUNCTION(av_frame_free);
  COVEY_FFMPEG_FUNCTION(av_log_set_level);
  COVEY_FFMPEG_FUNCTION(av_max_alloc);
  COVEY_FFMPEG_FUNCTION(av_packet_alloc);
  COVEY_FFMPEG_FUNCTION(av_packet_free);
  COVEY_FFMPEG_FUNCTION(av_packet_unref);
  COVEY_FFMPEG_FUNCTION(av_parser_close);
  COVEY_FFMPEG_FUNCTION(av_parser_init);
  COVEY_FFMPEG_FUNCTION(av_parser_parse2);
  COVEY_FFMPEG_FUNCTION(av_pix_fmt_desc_get);
  COVEY_FFMPEG_FUNCTION(av_read_frame);
  COVEY_FFMPEG_FUNCTION(av_read_image_line);
  COVEY_FFMPEG_FUNCTION(av_strerror);
  COVEY_FFMPEG_FUNCTION(avcodec_alloc_context3);
  COVEY_FFMPEG_FUNCTION(avcodec_find_decoder);
  COVEY_FFMPEG_FUNCTION(avcodec_flush_buffers);
  COVEY_FFMPEG_FUNCTION(avcodec_free_context);
  COVEY_FFMPEG_FUNCTION(avcodec_get_name);
  COVEY_FFMPEG_FUNCTION(avcodec_open2);
  COVEY_FFMPEG_FUNCTION(avcodec_parameters_to_context);
  COVEY_FFMPEG_FUNCTION(avcodec_receive_frame);
  COVEY_FFMPEG_FUNCTION(avcodec_send_packet);
  COVEY_FFMPEG_FUNCTION(avformat_close_input);
  COVEY_FFMPEG_FUNCTION(avformat_open_input);
#undef COVEY_FFMPEG_FUNCTION
};

/// Loads them at the first call. For the whole process, that silences their log and limits each of their allocations.
[[nodiscard]] const Ffmpeg& ffmpeg();

struct FfmpegDeleter {
  void operator()(AVCodecContext* context) const { ffmpeg().avcodec_free_context(&context); }
  void operator()(AVCodecParserContext* parser) const { ffmpeg().av_parser_close(parser); }
  void operator()(AVFormatContext* context) const { ffmpeg().avformat_close_input(&context); }
  void operator()(AVFrame* frame) const { ffmpeg().av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { ffmpeg().av_packet_free(&packet); }
};

template <class Object>
using FfmpegPointer = std::unique_ptr<Object, FfmpegDeleter>;

/// Owns what FFmpeg has allocated.
template <class Object>
[[nodiscard]] FfmpegPointer<Object> owned(Object* object) {
  if (object == nullptr) throw std::bad_alloc();
  return FfmpegPointer<Object>(object);
}

}  // namespace covey
