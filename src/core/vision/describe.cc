#include "vision/describe.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace covey {
namespace {

// The pattern is log-polar, so a change of range only shifts its rings. Robots compare these bits with each other:
// changing the pattern changes the format of their messages.
constexpr int kSpokes = 32;
constexpr int kRingsPerOctave = 4;
constexpr int kPatternRings = 11;
constexpr int kMostShift = 4;
constexpr int kRings = kPatternRings + 2 * kMostShift + 2;  // Smoothing uses up the first and the last.
constexpr std::array<int, 4> kShifts{-kMostShift, -kMostShift / 2, kMostShift / 2, kMostShift};  // 0.5 to 2 times.
constexpr float kOuterRadiusRad = 0.08F;
constexpr float kSpokeGap = 0.2F;       // The gap between spokes, as a share of the radius.
constexpr double kSteepestSine = 0.85;  // Nearer to straight up or down, gravity gives no stable direction.
/// A camera whose axis is steeper than this sees the ground from all sides, so that gravity is of no use anywhere in
/// its image. Near that angle another camera may have decided otherwise, and a query tries both.
constexpr double kSteepAxisSine = 0.77;
constexpr double kSteepAxisMargin = 0.17;

using Rings = Eigen::Array<float, kSpokes, kRings>;
using Circle = Eigen::Array<float, kSpokes, 1>;

/// Rings for kernels::compare_values: the even ones of each spoke side by side, then the odd ones. Each next value is
/// then the same point of a pattern that is two rings wider.
constexpr int kRunLength = 16;
using Runs = std::array<float, size_t{2} * kSpokes * kRunLength>;

constexpr uint16_t place_in_runs(int spoke, int ring) { return (2 * spoke + ring % 2) * kRunLength + ring / 2; }

struct Pattern {
  Pattern() {
    for (int spoke = 0; spoke < kSpokes; ++spoke) {
      const float angle = 2 * std::numbers::pi_v<float> * static_cast<float>(spoke) / kSpokes;
      cosines[spoke] = std::cos(angle);
      sines[spoke] = std::sin(angle);
    }
    for (int ring = 0; ring < kRings; ++ring) {
      radii_rad[ring] =
          kOuterRadiusRad * std::exp2(static_cast<float>(ring - kPatternRings - kMostShift) / kRingsPerOctave);
      a_rad.col(ring) = radii_rad[ring] * cosines;
      b_rad.col(ring) = radii_rad[ring] * sines;
    }
    // On every other ring and spoke: along the ring, outwards, and a quarter turn away.
    std::vector<kernels::Comparisons::value_type> all;
    const auto add = [&all](int spoke, int ring, int turn, int outwards) {
      all.emplace_back(place_in_runs(spoke, ring), place_in_runs((spoke + turn) % kSpokes, ring + outwards));
    };
    for (int ring = 0; ring < kPatternRings; ring += 2) {
      for (int spoke = ring / 2 % 2; spoke < kSpokes; spoke += 2) {
        add(spoke, ring, 3, 0);
        if (ring + 2 < kPatternRings) add(spoke, ring, 0, std::min(4, kPatternRings - 1 - ring));
        if (ring > 0) add(spoke, ring - 1, kSpokes / 4, 0);
      }
    }
    // Shuffled, so that any run of bits covers the whole pattern.
    for (size_t bit = 0; bit < comparisons.size(); ++bit) comparisons[bit] = all.at(bit * 97 % 256);
  }

  Circle cosines;
  Circle sines;
  std::array<float, kRings> radii_rad{};
  Rings a_rad;  ///< Where each sample lies.
  Rings b_rad;
  kernels::Comparisons comparisons{};
};

const Pattern& pattern() {
  static const Pattern instance;
  return instance;
}

/// The brightness on each ring, each from the level that is as coarse as its samples, then smoothed in both directions.
/// `axes` takes radians along the pattern's axes to pixels.
Rings sample_rings(const Pyramid& pyramid, const Vector2f& pixel, const Matrix2f& axes) {
  const float focal_px = axes.norm() / std::numbers::sqrt2_v<float>;
  Rings raw;
  const auto level_of = [&](int ring) {
    const float gap_px = kSpokeGap * pattern().radii_rad[ring] * focal_px;
    int level = 0;
    while (level + 1 < pyramid.levels() && gap_px >= static_cast<float>(2 << level)) ++level;
    return level;
  };
  for (int first = 0, end = 0; first < kRings; first = end) {
    const int level = level_of(first);
    while (end < kRings && level_of(end) == level) ++end;
    pyramid.sample(level, {pixel, axes}, &pattern().a_rad(0, first), &pattern().b_rad(0, first),
                   kSpokes * (end - first), &raw(0, first));
  }
  Rings smooth = Rings::Zero();
  for (int ring = 1; ring + 1 < kRings; ++ring) {
    Eigen::Array<float, kSpokes + 2, 1> wrapped;
    wrapped.segment<kSpokes>(1) = raw.col(ring - 1) + 2 * raw.col(ring) + raw.col(ring + 1);
    wrapped[0] = wrapped[kSpokes];
    wrapped[kSpokes + 1] = wrapped[1];
    smooth.col(ring) = wrapped.head<kSpokes>() + 2 * wrapped.segment<kSpokes>(1) + wrapped.tail<kSpokes>();
  }
  return smooth;
}

/// The turn that points the pattern at its intensity centroid, as ORB does.
Matrix2f towards_centroid(const Rings& rings) {
  const Circle around = rings.middleCols<kPatternRings>(kMostShift + 1).rowwise().sum();
  const float angle = std::atan2((around * pattern().sines).sum(), (around * pattern().cosines).sum());
  return Eigen::Rotation2Df(angle).toRotationMatrix();
}

/// The descriptors at every second shift, from the smallest pattern on.
std::array<Descriptor, 8> compare(const Rings& rings, Runs& runs) {
  for (int ring = 0; ring + 2 < kRings; ++ring) {
    float* first = &runs[place_in_runs(0, ring)];
    for (ptrdiff_t spoke = 0; spoke < kSpokes; ++spoke) first[spoke * place_in_runs(1, 0)] = rings(spoke, ring + 1);
  }
  return kernels::compare_values(runs.data(), pattern().comparisons);
}

}  // namespace

Place describe(const Pyramid& pyramid, const Camera& camera, std::span<const TrackPoint> tracks,
               const Matrix3d& R_up_cam) {
  const Vector3d up = R_up_cam.row(2);
  Place place;
  place.focal_px = static_cast<float>(camera.reduced_focal_px());
  std::array<std::vector<Descriptor>, kShifts.size()> runs;
  std::vector<Descriptor> other_way;
  const double axis_excess = std::abs(up.z()) - kSteepAxisSine;
  Runs values{};
  for (const TrackPoint& track : tracks) {
    const Vector2d pixel(track.u, track.v);
    const auto ray = camera.contains(pixel) ? camera.bearing(pixel) : std::nullopt;
    Camera::PointJacobian d_ray;
    if (!ray || !camera.project(*ray, &d_ray)) continue;

    const bool is_vertical = std::abs(up.dot(*ray)) > kSteepestSine;
    const bool steep = is_vertical || axis_excess > 0;
    const Vector3d right = is_vertical ? ray->unitOrthogonal() : ray->cross(up).normalized();
    Matrix2f axes;
    axes.col(0) = (d_ray * right / pyramid.reduction()).cast<float>();
    axes.col(1) = (d_ray * ray->cross(right) / pyramid.reduction()).cast<float>();
    const Vector2f centre = pyramid.from_image({track.u, track.v});
    Rings rings = sample_rings(pyramid, centre, axes);
    const auto by_centroid = [&] { return sample_rings(pyramid, centre, axes * towards_centroid(rings)); };
    if (std::abs(axis_excess) < kSteepAxisMargin) {
      other_way.push_back(compare(steep && !is_vertical ? rings : by_centroid(), values)[kMostShift / 2]);
    }
    if (steep) rings = by_centroid();

    place.track_ids.push_back(track.track_id);
    place.bearings.emplace_back((R_up_cam * *ray).cast<float>());
    const auto descriptors = compare(rings, values);
    place.descriptors.push_back(descriptors[kMostShift / 2]);
    for (size_t k = 0; k < kShifts.size(); ++k) runs[k].push_back(descriptors[(kMostShift + kShifts[k]) / 2]);
  }
  for (const auto& run : runs) place.rescaled.insert(place.rescaled.end(), run.begin(), run.end());
  place.rescaled.insert(place.rescaled.end(), other_way.begin(), other_way.end());
  return place;
}

}  // namespace covey
