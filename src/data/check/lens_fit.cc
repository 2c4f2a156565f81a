#include "check/lens_fit.h"

#include <algorithm>

#include "refine/adjuster.h"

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

std::optional<LensFit> fit_lens(Structure structure) try {
  constexpr size_t kFewestClips = 3;
  constexpr size_t kMostClips = 6;
  constexpr double kReadoutSigmaS = 0.02;
  constexpr float kLooseness = 2;
  std::vector<ClipPath>& clips = structure.clips;
  if (clips.size() < kFewestClips) return std::nullopt;
  // A wrong lens shows where the view moves most.
  const auto sweep = [](const ClipPath& clip) {
    double sum = 0;
    for (const auto& track : clip.keyframes.tracks) sum += (track.back().pixel - track.front().pixel).norm();
    return sum;
  };
  std::ranges::sort(clips, std::greater(), sweep);
  clips.resize(std::min(clips.size(), kMostClips));
  std::ranges::sort(clips, {}, [](const ClipPath& clip) { return clip.states[0].t_ns; });

  refine::Problem problem = structure.problem(clips);
  const auto error_after = [&](int steps) {
    refine::adjust(problem, steps);
    read_paths(problem, clips);
    return error_px_of(clips);
  };
  const auto lens_sigmas = [&problem] { return problem.chains[0].prior_sigmas.segment<8>(kPoseSize); };
  const Camera stated(structure.camera);
  problem.chains[0].prior_sigmas[kMountSize] = kReadoutSigmaS;
  LensFit fit{error_after(4)};
  const double focal = stated.parameters[0];
  lens_sigmas() << 0.2 * focal, 0.2 * focal, 0.05 * stated.width, 0.05 * stated.width, 0.2, 0.05, 0, 0;
  adjust_loosely(problem, kLooseness, 10);
  fit.fitted_error_px = error_after(6);
  const Camera fitted = problem.chains[0].rig.mounts[0].camera;
  fit.focal_ratio = fitted.focal_px() / stated.focal_px();
  fit.disagreement = worst_distance(stated, fitted);
  fit.stated_bending = bending_of(stated);
  fit.fitted_bending = bending_of(fitted);

  // What the further steps have gained for the poses must not count against the stated lens.
  constexpr double kWorthRetrying = 1.3;
  if (fit.stated_error_px > kWorthRetrying * fit.fitted_error_px) {
    lens_sigmas().setZero();
    problem.chains[0].rig.mounts[0].camera = stated;
    adjust_loosely(problem, kLooseness, 6);
    fit.stated_error_px = std::min(fit.stated_error_px, error_after(6));
  }
  return fit;
} catch (const refine::Breakdown&) {
  return std::nullopt;
}

}  // namespace covey::check
