#include "models/colmap_lens.h"

#include <gmock/gmock.h>

#include "geometry/rotation.h"
#include "testing/rigs.h"

namespace covey {
namespace {

using ::testing::StartsWith;

TEST(ColmapLens, KeepsALensThatColmapHasAndMovesItsCentreByHalfAPixel) {
  EXPECT_THAT(ColmapLens(testing::camera_calibration(), false).cells(),
              StartsWith("OPENCV 752 480 458 457 367.5 248.5 -0.28"));
  EXPECT_THAT(ColmapLens(testing::camera_calibration(Distortion::kEquidistant), false).cells(),
              StartsWith("OPENCV_FISHEYE 512 512"));
  CameraCalibration longer = testing::camera_calibration();
  longer.fixed_distortion[0] = 0.001;
  EXPECT_THAT(ColmapLens(longer, false).cells(), StartsWith("FULL_OPENCV"));
  longer.fixed_distortion[5] = 0.001;
  EXPECT_THAT(ColmapLens(longer, false).cells(), StartsWith("PINHOLE"));
}

TEST(ColmapLens, ResamplesAnImageToWhereItsPixelsGo) {
  const Vector3d turn_rate(1, 4, 0.5);
  for (int kind = 1; kind < 7; ++kind) {
    CameraCalibration camera =
        testing::camera_calibration(kind % 2 == 0 ? Distortion::kRadialTangential : Distortion::kEquidistant);
    camera.readout_s = kind > 2 ? 0.03 : 0;
    const ColmapLens lens(camera, kind < 5);
    const Vector3d point(0.4, -0.25, 1);
    Vector2d raw = Vector2d::Zero();
    for (int round = 0; round < 20; ++round) {
      const double delay_s = camera.readout_s * ((raw.y() + 0.5) / camera.height - 0.5);
      raw = Camera(camera).project(exp_so3(-delay_s * turn_rate) * point).value();
    }
    Image image{camera.width, camera.height, {}};
    for (int v = 0; v < camera.height; ++v) {
      for (int u = 0; u < camera.width; ++u) {
        image.pixels.push_back(static_cast<uint8_t>(255 * std::exp(-(Vector2d(u, v) - raw).squaredNorm() / 20)));
      }
    }
    const std::vector<uint8_t> pixels = lens.convert(image, turn_rate).pixels;
    const int brightest = static_cast<int>(std::ranges::max_element(pixels) - pixels.begin());
    const int row = brightest / camera.width;
    EXPECT_LT((lens.convert(raw, turn_rate).value() - lens.project(point).value()).norm(), 1e-6);
    EXPECT_LT((Vector2d(brightest % camera.width, row) - lens.project(point).value()).norm(), 1);
    EXPECT_GT((raw - lens.project(point).value()).norm(), 2);
  }
}

}  // namespace
}  // namespace covey
