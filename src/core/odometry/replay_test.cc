#include "odometry/replay.h"

#include <gtest/gtest.h>

#include "testing/scene.h"

namespace covey {

TEST(Rival, LeavesALaterLayersVariableAsSureOfTheRobotsDriftAsItWas) {
  const Calibration calibration = testing::calibration();
  Filter filter;
  RobotState blank = make_state(calibration, {}, 3, 0);
  blank.variable_cols = 3;
  RobotState& state = filter.add_state(blank);
  start_state(filter, state, known_state({}, {}), {});
  filter.covariance().diagonal().head<3>().setConstant(4);
  Driver driver(calibration.imu, {});
  Rival rival(Checkpoint(filter, state, driver));

  // A point that the robot has placed to within a centimetre of itself.
  const int col = state.add({7, {{BlockKind::kPoint, 3}}, Vector3d(1, 2, 3)}).col;
  filter.assign(col, Matrix3d::Identity().eval(), 0, (1e-4 * Matrix3d::Identity()).eval());
  rival.state.navigation.gyro_bias.x() = 0.1;
  rival.filter.covariance().diagonal().head<3>().setConstant(9);
  std::move(rival).replace(filter, state, driver);

  EXPECT_EQ(state.navigation.gyro_bias.x(), 0.1);
  ASSERT_NE(state.find(7), nullptr);
  EXPECT_EQ(state.find(7)->value[2], 3);
  EXPECT_NEAR(filter.covariance()(0, 0), 9, 1e-9);
  EXPECT_NEAR(filter.difference_covariance(0, col).trace(), 3e-4, 1e-9);
}

}  // namespace covey
