#include "sim/renderer.h"

#include <gtest/gtest.h>

#include "sim/landmarks.h"
#include "sim/rig.h"
#include "sim/scenario.h"

namespace covey::sim {
namespace {

double grey_at(const Image& image, const Vector2d& pixel) {
  const int x = static_cast<int>(pixel.x()), y = static_cast<int>(pixel.y());
  const uint8_t* p = &image.pixels[y * image.width + x];
  return std::lerp(std::lerp(p[0], p[1], pixel.x() - x), std::lerp(p[image.width], p[image.width + 1], pixel.x() - x),
                   pixel.y() - y);
}

}  // namespace

// Two views, one upside down, so that an offset of the pixel grid would count twice.
TEST(Renderer, APointLooksAlikeJustWhereTheCameraModelProjectsIt) {
  const Room room{{Box(Vector3d(-2, -2, 0), Vector3d(2, 2, 2.5)), Box(Vector3d(1.2, -0.5, 0), Vector3d(2, 0.4, 1.2))}};
  const Pose first{exp_so3({0, 1.7, 0}), {-0.3, 0, 1.4}};
  const Pose second = first * Pose{exp_so3({0.1, 0.05, 3.1}), {0.1, 0.15, 0}};
  for (const Distortion lens : {Distortion::kRadialTangential, Distortion::kEquidistant}) {
    Options options;
    options.lens = lens;
    const CameraCalibration camera = make_rig(options, Spline(invent_path(Scenario::kRoom, 0, 1, 0), 1)).cameras[0];
    const Renderer renderer(room, camera, 1);
    const Image a = renderer.render(first, 0), b = renderer.render(second, 1);
    const Sight sight(camera);
    const std::vector<Vector3d> points = scatter_landmarks(room, sight, std::span(&first, 1), 20000, 1);
    const auto difference = [&](const Vector2d& shift) {
      double sum = 0, count = 0;
      for (const Vector3d& point : points) {
        const auto in_a = sight.see(room, first, point), in_b = sight.see(room, second, point);
        if (!in_a || !in_b) continue;
        sum += std::abs(grey_at(a, *in_a) - grey_at(b, *in_b + shift));
        ++count;
      }
      return sum / count;
    };
    const double aligned = difference({0, 0});
    EXPECT_LT(aligned, 3);
    EXPECT_GT(difference({3, 3}), 4 * aligned);
    for (const Vector2d& shift : {Vector2d(0.2, 0), Vector2d(-0.2, 0), Vector2d(0, 0.2), Vector2d(0, -0.2)}) {
      EXPECT_GT(difference(shift), aligned) << shift.transpose();
    }
    EXPECT_EQ(renderer.render(first, 0).pixels, a.pixels);
    EXPECT_NE(renderer.render(first, 1).pixels, a.pixels);
  }
}

TEST(Renderer, ARollingShutterShowsEachPointWhereTheTracksHaveIt) {
  const Room room{{Box(Vector3d(-2, -2, 0), Vector3d(2, 2, 2.5)), Box(Vector3d(1.2, -0.5, 0), Vector3d(2, 0.4, 1.2))}};
  const Spline motion(
      [](double t_s) {
        return Pose{exp_so3({0, 1.7 + 2 * (t_s - 0.5), 0}) * exp_so3({3 * (t_s - 0.5), 0, 0}), {-0.3, t_s - 0.5, 1.4}};
      },
      1);
  Options options;
  options.readout_s = 0.04;
  const CameraCalibration camera = make_rig(options, motion).cameras[0];
  const Shutter shutter(motion, 0.5, camera);
  const Renderer renderer(room, camera, 1);
  const Image global = renderer.render(shutter.at_middle(), 0), rolling = renderer.render(shutter, 1);
  const Sight sight(camera);
  const std::vector<Vector3d> points = scatter_landmarks(room, sight, std::span(&shutter.at_middle(), 1), 5000, 1);
  double at_own_row = 0, at_middle_row = 0, count = 0;
  for (const Vector3d& point : points) {
    const auto in_global = sight.see(room, shutter.at_middle(), point), in_rolling = sight.see(room, shutter, point);
    if (!in_global || !in_rolling) continue;
    at_own_row += std::abs(grey_at(global, *in_global) - grey_at(rolling, *in_rolling));
    at_middle_row += std::abs(grey_at(global, *in_global) - grey_at(rolling, *in_global));
    ++count;
  }
  EXPECT_GT(count, 4000);
  EXPECT_LT(at_own_row / count, 3);
  EXPECT_GT(at_middle_row, 4 * at_own_row);
}

}  // namespace covey::sim
