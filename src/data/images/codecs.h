#pragma once

#include <cstddef>
#include <cstdint>

// What the module covey-codecs.so exports. It holds the only use of OpenCV, whose codecs bring in more than a hundred
// shared libraries, and it is loaded at the first image that is neither a PNG nor a JPEG.

extern "C" {

/// Takes a grey image without padding, of 1 or 2 bytes a pixel in the CPU's byte order. It may throw.
using CoveyImageSink = void(void* context, int width, int height, int pixel_bytes, const uint8_t* pixels);

/// Hands the decoded image to `sink`. Returns false if it is damaged or of an unknown format.
[[gnu::visibility("default")]] bool covey_decode_grey(const uint8_t* bytes, size_t size, CoveyImageSink* sink,
                                                      void* context);
}
