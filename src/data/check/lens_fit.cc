#include "check/lens_fit.h"

#include <algorithm>

namespace covey::check {
namespace {

/// The largest distance, over the image's width, between a pixel and where `other` puts its ray, both measured from
/// their centres. The rim is left out, as few tracks reach it.
double worst_distance(const Camera& camera, const Camera& other) {
  const Vector2d centre = camera.parameters.segment<2>(2);
  double worst = 0;
  for (const Vector2d& offset : {Vector2d(0.4, 0), Vector2d(0.2, 0), Vector2d(0, 0.4), Vector2d(0.3, 0.3)}) {
    const Vector2d from_centre = offset.cwiseProduct(Vector2d(camera.width, camera.height));
    const std::optional<Vector3d> ray = camera.bearing(centre + from_centre);
    const std::optional<Vector2d> pixel = ray ? other.project(*ray) : std::nullopt;
    if (pixel) worst = std::max(worst, (*pixel - other.parameters.segment<2>(2) - from_centre).norm());
  }
  return worst / camera.width;
}

double bending_of(const Camera& camera) {
  Camera pinhole;
  pinhole.parameters.head<2>() = camera.parameters.head<2>() * camera.focal_px() / camera.parameters.head<2>().mean();
  return worst_distance(camera, pinhole);
}

}  // namespace

std::optional<LensFit> fit_lens(Bundle structure) {
  constexpr size_t kFewestClips = 3;
  constexpr size_t kMostClips = 6;
  constexpr double kReadoutSigmaS = 0.02;
  std::vector<BundleClip>& clips = structure.clips;
  if (clips.size() < kFewestClips) return std::nullopt;
  // A wrong lens shows where the view moves most.
  const auto sweep = [](const BundleClip& clip) {
    double sum = 0;
    for (const auto& track : clip.keyframes.tracks) sum += (track.back().pixel - track.front().pixel).norm();
    return sum;
  };
  std::ranges::sort(clips, std::greater(), sweep);
  clips.resize(std::min(clips.size(), kMostClips));

  const Camera stated = structure.model.camera;
  structure.shared.sigmas[0] = kReadoutSigmaS;
  structure.adjust(4);
  LensFit fit{structure.error_px()};
  const double focal = stated.parameters[0];
  structure.shared.sigmas.tail<8>() << 0.2 * focal, 0.2 * focal, 0.05 * stated.width, 0.05 * stated.width, 0.2, 0.05, 0,
      0;
  structure.adjust(15);
  const Camera fitted = structure.adjusted_model().camera;
  fit.fitted_error_px = structure.error_px();
  fit.focal_ratio = fitted.focal_px() / stated.focal_px();
  fit.disagreement = worst_distance(stated, fitted);
  fit.stated_bending = bending_of(stated);
  fit.fitted_bending = bending_of(fitted);

  // What the further steps have gained for the poses must not count against the stated lens.
  constexpr double kWorthRetrying = 1.3;
  if (fit.stated_error_px > kWorthRetrying * fit.fitted_error_px) {
    structure.shared.sigmas.tail<8>().setZero();
    structure.shared.values.tail<8>().setZero();
    structure.adjust(6);
    fit.stated_error_px = std::min(fit.stated_error_px, structure.error_px());
  }
  return fit;
}

}  // namespace covey::check
