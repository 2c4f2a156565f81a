#include "aiding/wheel_rows.h"

#include "testing/jacobian.h"
#include "testing/random.h"

namespace covey {
namespace {

TEST(WheelRows, JacobiansAreNumerical) {
  testing::Random random(1);
  const Navigation now{0, {exp_so3(random.vector3()), random.vector3()}, random.vector3(), 0.1 * random.vector3()};
  const WheelModel model{{exp_so3(random.vector3()), random.vector3()}, 1.1, 0.9, 0.05, 0.02};
  PastMotion motion{0, 1, exp_so3(0.1 * random.vector3()), random.vector3(), random.vector3()};
  motion.turn_rate = motion.turn_reading - now.gyro_bias;
  motion.acceleration = random.vector3();
  motion.turn_acceleration = random.vector3();
  const WheelPrediction prediction = predict_wheels(now, model, motion);

  EXPECT_TRUE(testing::is_jacobian(prediction.by_navigation, [&](const Eigen::VectorXd& error) -> Eigen::VectorXd {
    Navigation moved = now;
    moved.correct(error);
    return predict_wheels(moved, model, motion).value;
  }));
  EXPECT_TRUE(testing::is_jacobian(prediction.by_model, [&](const Eigen::VectorXd& error) -> Eigen::VectorXd {
    WheelModel moved = model;
    moved.correct(error);
    const double later_s = -error[WheelModel::kDelay];
    PastMotion earlier = motion;
    earlier.gain_since -= later_s * motion.R_then_now.transpose() * motion.acceleration;
    earlier.R_then_now = exp_so3(-later_s * motion.turn_rate) * motion.R_then_now;
    earlier.turn_reading += later_s * motion.turn_acceleration;
    Eigen::Vector4d value = predict_wheels(now, moved, earlier).value;
    value.segment<2>(1) = predict_wheels(now, moved, motion).value.segment<2>(1);
    return value;
  }));
}

}  // namespace
}  // namespace covey
