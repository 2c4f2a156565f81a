#include "refine/pixel_factor.h"

namespace covey::refine {

void linearize_track(const Problem& problem, std::span<const Clone> clones, const FeatureTrack& track,
                     std::vector<SightRows>& rows) {
  const Chain& chain = problem.chain_of(track);
  const HomogeneousPoint point = problem.landmarks[track.landmark].place.homogeneous();
  const Vector2d offset_px = track.offset == kNone ? Vector2d::Zero() : problem.offsets[track.offset].value_px;
  const std::span<const Pixel> pixels = problem.pixels_of(track);
  rows.assign(pixels.size(), {});
  PixelRows seen;
  for (size_t i = 0; i < pixels.size(); ++i) {
    const Pixel& pixel = pixels[i];
    const Clone& clone = clones[pixel.node];
    if (!linearize_pixel(clone, chain.rig.mounts[pixel.camera], {pixel.u, pixel.v}, point, 1, seen) ||
        !((seen.residual - offset_px).norm() < kLostPx) ||
        std::abs(point.weight) >
            2 * kMostInverseRange *
                point.sight_from(clone.T_world_imu * chain.rig.mounts[pixel.camera].T_imu_cam.translation).norm()) {
      continue;
    }
    SightRows& out = rows[i];
    out = {true, seen.residual - offset_px, seen.clone, seen.point};
    const int first = Rig::optics_col(pixel.camera);
    out.optics.middleCols<kMountSize>(Rig::camera_col(pixel.camera) - first) = seen.mount;
    out.optics.col(Rig::camera_col(pixel.camera) + kMountSize - first) = seen.readout;
    const Matrix3d& R_world_imu = clone.T_world_imu.rotation;
    out.optics.col(Rig::kTimeOffset - first) = seen.clone.leftCols<3>() * (R_world_imu * clone.velocity) +
                                               seen.clone.rightCols<3>() * (R_world_imu * clone.turn_rate);
  }
}

}  // namespace covey::refine
