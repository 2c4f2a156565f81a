#include "check/reprojection.h"

#include "testing/jacobian.h"
#include "testing/random.h"
#include "testing/rigs.h"

namespace covey::check {
namespace {

class SomeKeyframes : public ::testing::Test {
 protected:
  SomeKeyframes() {
    for (int i = 0; i < 4; ++i) {
      states.push_back(
          {{exp_so3(0.05 * random.vector3()), 0.2 * random.vector3()}, random.vector3(), random.vector3()});
    }
    for (int point = 0; point < 12; ++point) {
      const Vector3d p = Vector3d(0, 0, 4) + 0.7 * random.vector3();
      auto& track = keyframes.tracks.emplace_back();
      for (int i = point % 2; i < 4; ++i) {
        Vector2d pixel(0, 0);
        for (int round = 0; round < 20; ++round) {
          const double delay_s = model.readout_s * (pixel.y() - 239.5) / 480;
          const Pose& T = states[i].T_clip_cam;
          const Pose at_row{exp_so3(delay_s * states[i].rate) * T.rotation,
                            T.translation + delay_s * states[i].velocity};
          pixel = model.camera.project(at_row.inverse() * p).value();
        }
        track.push_back({i, pixel});
      }
    }
  }

  [[nodiscard]] Reprojection moved_by(const Eigen::VectorXd& step) const {
    ReprojectionModel moved = model;
    moved.readout_s += step[0];
    moved.camera.parameters += step.segment<8>(1);
    std::vector<CameraState> others = states;
    for (int i = 0; i < 4; ++i) {
      Pose& T = others[i].T_clip_cam;
      T = {exp_so3(step.segment<3>(kOpticsSize + 6 * i)) * T.rotation,
           T.translation + step.segment<3>(kOpticsSize + 6 * i + 3)};
    }
    return reproject(keyframes, others, moved);
  }

  testing::Random random{3};
  ReprojectionModel model{Camera(testing::camera_calibration()), 0.01, 100, 0, 1e-4};
  std::vector<CameraState> states;
  Keyframes keyframes;
};

TEST_F(SomeKeyframes, TheHessianIsNumericalWhereAllFits) {
  const Reprojection exact = reproject(keyframes, states, model);
  EXPECT_LT(exact.cost, 1e-6);
  EXPECT_TRUE(testing::is_jacobian(
      exact.hessian, [&](const Eigen::VectorXd& step) { return moved_by(step).gradient; }, 1e-3));
}

TEST_F(SomeKeyframes, TheGradientIsNumericalAmongErrors) {
  for (auto& track : keyframes.tracks) track.back().pixel += random.vector3().head<2>();
  EXPECT_TRUE(testing::is_jacobian(
      reproject(keyframes, states, model).gradient.transpose(),
      [&](const Eigen::VectorXd& step) { return Eigen::VectorXd::Constant(1, moved_by(step).cost); }, 1e-3));
}

}  // namespace
}  // namespace covey::check
