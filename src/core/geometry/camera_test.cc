#include "geometry/camera.h"

#include <gtest/gtest.h>

#include "covey/error.h"
#include "testing/jacobian.h"
#include "testing/random.h"
#include "testing/rigs.h"

namespace covey {

class EachLens : public ::testing::TestWithParam<Distortion> {
 protected:
  Camera camera{testing::camera_calibration(GetParam())};
};

INSTANTIATE_TEST_SUITE_P(Camera, EachLens, ::testing::Values(Distortion::kRadialTangential, Distortion::kEquidistant));

TEST_P(EachLens, BearingInvertsProjectionAcrossTheImage) {
  testing::Random random(1);
  for (int i = 0; i < 500; ++i) {
    const Vector2d pixel(random.uniform(0, camera.width), random.uniform(0, camera.height));
    const auto ray = camera.bearing(pixel);
    ASSERT_TRUE(ray) << pixel.transpose();
    EXPECT_LT((camera.project(3 * *ray).value() - pixel).norm(), 1e-7);
  }
}

TEST_P(EachLens, JacobiansAreNumerical) {
  for (const Vector3d& p : {Vector3d(0.9, -0.6, 2), Vector3d(0, 0, 1), Vector3d(-0.4, 0.3, 0.6)}) {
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

TEST_P(EachLens, PointsBehindAreInvalid) {
  EXPECT_FALSE(camera.project({0.1, 0, -1}));
  EXPECT_FALSE(camera.project(Vector3d::Zero()));
}

TEST(Camera, FisheyeSeesBeyondNinetyDegrees) {
  EXPECT_TRUE(Camera(testing::camera_calibration(Distortion::kEquidistant)).project({1, 1, -0.1}));
}

TEST(Camera, RaysThatTheDistortionFoldsBackAreInvalid) {
  Camera camera(testing::camera_calibration());
  for (const double k2 : {0.0, 0.02}) {
    camera.parameters.tail<4>() << -0.4, k2, 0, 0;
    EXPECT_TRUE(camera.project({0.5, 0, 1}));
    EXPECT_FALSE(camera.project({1.6, 0, 1}));
    EXPECT_FALSE(camera.project({4.2, 0, 1}));
  }
}

TEST(Camera, ValidationRefusesEachImpossibleValue) {
  EXPECT_NO_THROW(validate(testing::calibration()));
  const std::vector<void (*)(Calibration&)> faults = {[](Calibration& c) { c.cameras.clear(); },
                                                      [](Calibration& c) { c.cameras[0].width = 0; },
                                                      [](Calibration& c) { c.cameras[0].intrinsics[0] = -1; },
                                                      [](Calibration& c) { c.cameras[0].intrinsics[2] = 5000; },
                                                      [](Calibration& c) { c.cameras[0].distortion[1] = NAN; },
                                                      [](Calibration& c) { c.cameras[0].T_imu_cam.rotation *= -1; },
                                                      [](Calibration& c) { c.cameras[0].T_imu_cam.rotation *= 2; },
                                                      [](Calibration& c) { c.imu.accel_walk = 0; },
                                                      [](Calibration& c) { c.time_offset_s = NAN; }};
  for (const auto fault : faults) {
    Calibration calibration = testing::calibration();
    fault(calibration);
    EXPECT_THROW(validate(calibration), InputError);
  }
}

}  // namespace covey
