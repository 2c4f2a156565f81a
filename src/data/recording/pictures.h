#pragma once

// What is done to a camera's images, recorded or live, before a robot gets them.

#include <string_view>
#include <vector>

#include "calibration/expected_size.h"
#include "images/deep_image.h"

namespace covey {

/// These two tell the user what was done.
inline constexpr std::string_view kStretchingClause =
    "its 16-bit images use little of their range, so each is stretched over the 256 greys";
inline constexpr std::string_view kTwoPicturesClause =
    "each frame holds two pictures; the left or upper one is taken as the first camera's";

/// If `image` holds two pictures of `size`, side by side or one above the other, leaves only that of number `camera`
/// and returns true.
bool cut_out_picture(DeepImage& image, const ExpectedSize& size, size_t camera);

/// Tells when a driver sends its last picture again. A renderer at rest also repeats itself, but it comes to rest by
/// degrees, whereas motion or a sensor's noise changes most pixels from one picture to the next.
class RepeatedPictures {
 public:
  /// `index` numbers the camera's frames.
  [[nodiscard]] bool repeats(size_t index, const Image& image);

 private:
  std::vector<uint8_t> last_;
  size_t next_index_ = 0;
  bool was_changing_ = false;
};

}  // namespace covey
