#pragma once

#include <optional>

#include "vision/pyramid.h"

namespace covey {

/// Pyramidal Lucas-Kanade: where the patch at `from` in `before` is in `now`, to a fraction of a pixel of level 1.
/// The search runs from `top_level` down, over translation, gain and offset. It starts at the centre of `guess`, whose
/// shape says how offsets from `from` have turned and stretched.
[[nodiscard]] Vector2f follow(const Pyramid& before, const Vector2f& from, const Pyramid& now, const PatchPose& guess,
                              int top_level);

/// Where `to` sees `sight`, and how a patch that `from` sees along `bearing` is warped there by the rotation and the
/// two lenses. Nothing outside their domains.
[[nodiscard]] std::optional<PatchPose> transfer(const Camera& from, const Vector3d& bearing, const Matrix3d& R_to_from,
                                                const Camera& to, const Vector3d& sight);

/// How an anchor fits an image.
struct AnchorFit {
  PatchPose placement;
  float misfit = 0;    ///< The share of the patch's variance that the anchor does not explain.
  float sigma_px = 0;  ///< How far a misfit of that size moves the centre, along the weakest direction.

  /// Whether it is good enough to track on, and clear of the image's border.
  [[nodiscard]] bool is_sound(const Camera& camera) const {
    return misfit < 0.25F && sigma_px < 0.35F && camera.contains(placement.centre.cast<double>(), 8);
  }
};

/// A corner's appearance in one image. Aligning later images to it, rather than each to the last, does not drift.
class FirstPatch {
 public:
  static constexpr int kSide = kernels::kPatchSide;

  FirstPatch(const Pyramid& pyramid, const Vector2f& centre);

  /// Inverse-compositional alignment over an affine warp, gain and offset (Baker and Matthews, 2004).
  /// The shape of `guess` is also a prior, for what the patch does not show, such as the scale of an ideal corner.
  /// Nothing if the alignment does not settle.
  [[nodiscard]] std::optional<AnchorFit> align(const Pyramid& pyramid, const PatchPose& guess) const;

  /// Starts to fetch it from memory: the anchors of all tracks do not fit the cache.
  void prefetch() const;

 private:
  /// A patch, split into what offset, gain and blur explain and the rest.
  struct Comparison {
    float variance;
    Eigen::Vector4f appearances;          ///< How much it has of each: the gain, then the blurs.
    Eigen::Matrix<float, 6, 1> gradient;  ///< The rest, summed with the derivatives of the anchor.
  };

  [[nodiscard]] Comparison compare(const float* seen) const;

  /// The first appearance is the patch, with zero mean and unit variance under the window. The others are what blur
  /// adds to it: its second derivatives, orthonormal under the window. The slopes are its gradient times the window.
  kernels::PatchBasis basis_;
  Eigen::Matrix<float, 6, 5> explained_;  ///< The gradients of a constant and of each appearance.
  Eigen::Matrix<float, 6, 6> hessian_;    ///< Of (translation, shape by columns), with gain and offset eliminated.
};

}  // namespace covey
