#pragma once

#include "check/structure.h"

namespace covey::check {

/// The stated lens, against the one of its model that fits the tracks best.
struct LensFit {
  double stated_error_px = 0;  ///< The median reprojection error.
  double fitted_error_px = 0;
  double focal_ratio = 1;  ///< Fitted over stated.
  /// How far the two lenses put a ray apart, at worst, as a share of the image's width.
  double disagreement = 0;
  /// How far each lens puts a ray from where a pinhole does, likewise.
  double stated_bending = 0;
  double fitted_bending = 0;
};

/// Nothing if `structure` has too few clips, or no lens fits them.
[[nodiscard]] std::optional<LensFit> fit_lens(Structure structure);

}  // namespace covey::check
