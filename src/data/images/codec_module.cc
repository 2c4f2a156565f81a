#include "images/codec_module.h"

#include <dlfcn.h>
#include <fmt/core.h>

#include "covey/error.h"
#include "images/image_file.h"

namespace covey {

CodecModule::CodecModule(const char* file) {
  if (void* module = dlopen(file, RTLD_LAZY | RTLD_LOCAL)) {
    decode_ = reinterpret_cast<decltype(decode_)>(dlsym(module, "covey_decode_grey"));
  }
  if (decode_ == nullptr) failure_ = dlerror();
}

bool CodecModule::decode(std::span<const uint8_t> bytes, DeepImage& image) const {
  if (decode_ == nullptr) {
    throw InputError(fmt::format(
        "the image is not a PNG or a JPEG, and the decoders of other formats cannot be loaded ({}). Convert "
        "it to PNG, or build Covey on this computer with libopencv-imgcodecs-dev installed.",
        failure_));
  }
  const auto take = [](void* context, int width, int height, int pixel_bytes, const uint8_t* pixels) {
    DeepImage& taken = *static_cast<DeepImage*>(context);
    taken = {blank_image(width, height)};
    make_grey(pixel_bytes == 1 ? PixelBytes{} : PixelBytes{2, 1, 1, 1, -1}, pixels, 0, taken.pixels.size(), taken);
  };
  return decode_(bytes.data(), bytes.size(), take, &image);
}

}  // namespace covey
