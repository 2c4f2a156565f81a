#include "check/fixed_points.h"

#include <bitset>
#include <map>

#include "filter/seconds.h"
#include "geometry/camera.h"

namespace covey::check {
namespace {

constexpr double kFixedPx = 1;   ///< A tracker's own error over a clip.
constexpr double kMovedPx = 10;  ///< So much of a turn is not undone by a camera that circles its subject.
constexpr int kCellsAcross = 4;

struct Stay {
  Vector2d first_pixel;
  size_t first_frame = 0;
  size_t last_frame = 0;
  double farthest_px = 0;
};

std::map<int64_t, Stay> stays_in(const Clip& clip) {
  std::map<int64_t, Stay> stays;
  for (size_t frame = 0; frame < clip.frames.size(); ++frame) {
    for (const TrackPoint& point : clip.frames[frame]) {
      const Vector2d pixel(point.u, point.v);
      Stay& stay = stays.try_emplace(point.track_id, Stay{pixel, frame}).first->second;
      stay.last_frame = frame;
      stay.farthest_px = std::max(stay.farthest_px, (pixel - stay.first_pixel).norm());
    }
  }
  return stays;
}

/// How far a ray departs from where a steady rate would take it, in radians.
double swing_of(const Vector3d& ray, std::span<const int64_t> stamps_ns, const GyroLog& gyro,
                const Agreement& agreement) {
  if (stamps_ns.size() < 3) return 0;
  const int64_t from_ns = stamps_ns.front() + agreement.shift_ns;
  const std::optional<Vector3d> steady = gyro.mean(from_ns, stamps_ns.back() + agreement.shift_ns);
  if (!steady) return 0;
  double swing = 0;
  for (const int64_t t_ns : stamps_ns.subspan(1)) {
    const int64_t to_ns = t_ns + agreement.shift_ns;
    const Vector3d turn = (gyro.mean(from_ns, to_ns).value() - *steady) * seconds(to_ns - from_ns);
    swing = std::max(swing, (agreement.to_camera * turn).cross(ray).norm());
  }
  return swing;
}

size_t cell_of(const Vector2d& pixel, const CameraCalibration& calibration) {
  const auto index = [](double share) {
    return std::clamp(static_cast<int>(share * kCellsAcross), 0, kCellsAcross - 1);
  };
  return index(pixel.y() / calibration.height) * kCellsAcross + index(pixel.x() / calibration.width);
}

}  // namespace

FixedPoints find_fixed_points(std::span<const Clip> clips, const CameraCalibration& calibration, const GyroLog& gyro,
                              const Agreement& agreement) {
  const Camera camera(calibration);
  FixedPoints points;
  std::bitset<size_t{kCellsAcross} * kCellsAcross> with_tested;
  std::bitset<size_t{kCellsAcross} * kCellsAcross> with_fixed;
  for (const Clip& clip : clips) {
    for (const auto& [id, stay] : stays_in(clip)) {
      const std::optional<Vector3d> ray = camera.bearing(stay.first_pixel);
      const auto stamps_ns =
          std::span(clip.stamps_ns).subspan(stay.first_frame, stay.last_frame - stay.first_frame + 1);
      if (!ray || swing_of(*ray, stamps_ns, gyro, agreement) * camera.focal_px() < kMovedPx) continue;
      ++points.tested;
      with_tested.set(cell_of(stay.first_pixel, calibration));
      if (stay.farthest_px > kFixedPx) continue;
      ++points.fixed;
      with_fixed.set(cell_of(stay.first_pixel, calibration));
    }
  }
  if (points.fixed > 0)
    points.image_share = static_cast<double>(with_fixed.count()) / static_cast<double>(with_tested.count());
  return points;
}

}  // namespace covey::check
