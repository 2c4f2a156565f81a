#include <gtest/gtest.h>

#include "covey/error.h"
#include "geometry/camera.h"
#include "testing/jacobian.h"
#include "testing/lenses.h"

namespace covey {

class EachFurtherLens : public ::testing::TestWithParam<int> {
 protected:
  CameraCalibration calibration = testing::further_lenses()[GetParam()];
  Camera camera{calibration};
};

INSTANTIATE_TEST_SUITE_P(Lens, EachFurtherLens, ::testing::Range(0, 5));

TEST_P(EachFurtherLens, NoTwoRaysShareAPixelAndWideOnesSeeBeyondNinetyDegrees) {
  double widest = 0;
  for (int degrees = 0; degrees <= 180; ++degrees) {
    const double angle = degrees * M_PI / 180;
    const Vector3d ray(0.8 * std::sin(angle), -0.6 * std::sin(angle), std::cos(angle));
    const std::optional<Vector2d> pixel = camera.project(2 * ray);
    if (!pixel || !camera.contains(*pixel, -200)) continue;
    EXPECT_LT((camera.bearing(*pixel).value() - ray).norm(), 1e-7) << degrees;
    widest = degrees;
  }
  EXPECT_GT(widest, camera.model == Distortion::kRadialTangential ? 50 : 100);
  EXPECT_FALSE(camera.project({0.01, 0, -1}));
  EXPECT_FALSE(camera.project(Vector3d::Zero()));
}

TEST_P(EachFurtherLens, JacobiansAreNumerical) {
  std::vector<Vector3d> points = {{0.9, -0.6, 2}, {0, 0, 1}, {-0.4, 0.3, 0.6}};
  if (camera.model != Distortion::kRadialTangential) points.emplace_back(1, 1, -0.1);
  for (const Vector3d& p : points) {
    Camera::PointJacobian d_point;
    Camera::ParameterJacobian d_parameters;
    ASSERT_TRUE(camera.project(p, &d_point, &d_parameters));
    EXPECT_TRUE(testing::is_jacobian(
        d_point, [&](const Eigen::VectorXd& d) -> Eigen::VectorXd { return camera.project(p + d).value(); }));
    EXPECT_TRUE(testing::is_jacobian(d_parameters, [&](const Eigen::VectorXd& d) -> Eigen::VectorXd {
      Camera moved = camera;
      moved.parameters += d;
      return moved.project(p).value();
    }));
  }
}

TEST_P(EachFurtherLens, TheFocalLengthIsPixelsARadianAtTheCentre) {
  const Vector2d step = camera.project({1e-5, 1e-5, 1}).value() - camera.project({0, 0, 1}).value();
  EXPECT_NEAR(camera.focal_px(), step.mean() / 1e-5, 0.2);
  EXPECT_NO_THROW(validate({{calibration}, {}, 0}));
}

TEST(Lens, GivesThePixelsOfOpenCvAndOfThePapers) {
  const std::vector<CameraCalibration> lenses = testing::further_lenses();
  const Vector3d p(0.9, -0.6, 1.5);
  const auto pixel = [&](int lens) { return Camera(lenses[lens]).project(p).value(); };
  EXPECT_LT((pixel(0) - Vector2d(607.711408, 88.527318)).norm(), 1e-5);   // cv::projectPoints
  EXPECT_LT((pixel(1) - Vector2d(353.875604, 191.212652)).norm(), 1e-5);  // cv::omnidir::projectPoints
  const double r = p.head<2>().norm();
  const double z = p.z() - 0.17 * p.norm();
  EXPECT_NEAR(pixel(2).x(), 255 + 158 * p.x() / (0.59 * std::hypot(r, z) + 0.41 * z), 1e-9);
  EXPECT_NEAR(pixel(3).x(), 255 + 191 * p.x() / (0.63 * std::sqrt(1.04 * r * r + 2.25) + 0.37 * 1.5), 1e-9);
  EXPECT_NEAR(pixel(4).x(), 255 + 178 * p.x() / r * std::atan(2 * r / 1.5 * std::tan(0.465)) / 0.93, 1e-9);
}

TEST(Lens, ALongModelEndsWhereItFoldsBack) {
  Camera camera(testing::camera_calibration());
  camera.parameters.tail<4>() << -0.32, 0.14, 0, 0;
  camera.fixed_distortion[0] = -0.028;
  EXPECT_TRUE(camera.project({1.4, 0, 1}));
  EXPECT_FALSE(camera.project({1.8, 0, 1}));
}

TEST(Lens, ValidationRefusesAShapeThatNoLensHas) {
  for (int lens = 1; lens < 5; ++lens) {
    CameraCalibration camera = testing::further_lenses()[lens];
    camera.distortion[0] = camera.fixed_distortion[0] = 190;
    EXPECT_THROW(validate({{camera}, {}, 0}), InputError);
  }
}

}  // namespace covey
