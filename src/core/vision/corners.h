#pragma once

#include <span>
#include <vector>

#include "vision/mask.h"
#include "vision/pyramid.h"

namespace covey {

/// Finds strong, evenly spread corners where there are no tracks yet.
class CornerDetector {
 public:
  static constexpr float kMarginPx = 10;  ///< No corner is nearer to the border.

  /// Sub-pixel corners that bring `taken` up to at most `total` points, best first; valid until the next call.
  std::span<const Vector2f> detect(const Pyramid& pyramid, std::span<const Vector2f> taken, int total,
                                   const Mask& mask = {});

 private:
  struct Candidate {
    Vector2f pixel;
    float score = 0;
    float rank = 0;  ///< The score, lowered by the points nearby when it was last looked at.
  };

  void find_candidates(const Plane& half, int cell_px, const Mask& mask);

  std::vector<float> scores_;
  std::vector<int> peaks_;
  std::vector<uint8_t> occupied_;
  std::vector<Candidate> candidates_;
  std::vector<Vector2f> points_;
  std::vector<float> xs_;  ///< The same points by axis, for vector instructions.
  std::vector<float> ys_;
};

}  // namespace covey
