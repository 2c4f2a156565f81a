#include "images/ffmpeg.h"

#include <dlfcn.h>
#include <fmt/core.h>

#include <array>

#include "covey/error.h"
#include "images/image_file.h"

namespace covey {

Ffmpeg::Ffmpeg(const char* file) : library_(dlopen(file, RTLD_LAZY | RTLD_LOCAL)) {
  av_log_set_level(AV_LOG_QUIET);
  // FFmpeg allocates as much for a table as a file claims, however short that file is.
  av_max_alloc(kMaxImageFileBytes);
}

void* Ffmpeg::find(const char* name) const {
  if (void* function = library_ != nullptr ? dlsym(library_, name) : nullptr) return function;
  throw InputError(fmt::format(
      "video is decoded by FFmpeg, which cannot be loaded ({}). Install it, as with 'sudo apt install ffmpeg'. This "
      "build needs the release that has libavformat{}.",
      dlerror(), LIBAVFORMAT_VERSION_MAJOR));
}

std::string Ffmpeg::describe(int error) const {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(error, text.data(), text.size());
  return text.data();
}

const Ffmpeg& ffmpeg() {
  static const Ffmpeg functions;
  return functions;
}

}  // namespace covey
