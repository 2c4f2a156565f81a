#include "start/inertial_fit.h"

#include <gtest/gtest.h>

#include "filter/test_states.h"
#include "testing/jacobian.h"
#include "testing/scene.h"

namespace covey {

TEST(Starter, SightJacobiansAreNumerical) {
  testing::Random random(1);
  VisualMotion motion;
  motion.keys = {{exp_so3(0.2 * random.vector3()), 0.2 * random.vector3()}};
  motion.imu.instants.emplace_back().gyro = random.vector3();
  motion.delays_s = {0.01, 0.02};
  const InversePoint point{random.vector3().normalized(), 0.8};
  const KeySight sight{0, random.vector3().normalized(), 0.1 * random.vector3(), 0.3};
  const SightMiss miss = miss_of(motion, point, sight);
  Eigen::MatrixXd jacobian(3, 15);
  jacobian << Matrix3d::Zero(), miss.d_scale, miss.d_delays, miss.d_key, miss.d_point;
  EXPECT_TRUE(testing::is_jacobian(jacobian, [&](const Eigen::VectorXd& error) -> Eigen::VectorXd {
    VisualMotion moved = motion;
    moved.correct(error.head(12));
    InversePoint moved_point = point;
    moved_point.correct(error.tail<3>());
    return miss_of(moved, moved_point, sight).miss;
  }));
}

TEST(Starter, PreintegrationJacobiansAreNumerical) {
  const testing::Scene scene({});
  const std::vector<int64_t> stamps_ns = {0, 200'000'000, 500'000'000};
  const auto integrated = [&](const Eigen::VectorXd& biases) {
    ImuBuffer imu;
    for (int64_t t_ns = 0; t_ns <= stamps_ns.back(); t_ns += testing::Scene::kImuPeriodNs) {
      ImuSample sample = scene.exact_imu(t_ns);
      sample.accel -= biases.tail<3>();
      imu.add(sample);
    }
    return preintegrate(imu, stamps_ns, biases.head<3>()).instants.back();
  };
  const Preintegrated at = integrated(Eigen::VectorXd::Zero(6));
  Eigen::MatrixXd jacobian(6, 6);
  jacobian << at.position_gyro, at.position_accel, at.rotation_gyro, Matrix3d::Zero();
  EXPECT_TRUE(testing::is_jacobian(jacobian, [&](const Eigen::VectorXd& biases) {
    const Preintegrated moved = integrated(biases);
    return (Eigen::VectorXd(6) << moved.position, log_so3(moved.rotation * at.rotation.transpose())).finished();
  }));
}

TEST(Starter, TheJacobianIntoTheWorldIsNumerical) {
  testing::Random random(2);
  LocalState x = random.matrix(12, 1);
  x.head<3>() = kGravity * x.head<3>().normalized();
  const Navigation state = in_world(x);
  EXPECT_TRUE(testing::is_jacobian(in_world_jacobian(state), [&](const Eigen::VectorXd& error) {
    RobotState moved;
    moved.navigation = in_world(x + error);
    moved.move(drift_between(moved.navigation.T_world_imu, state.T_world_imu));
    const Navigation& m = moved.navigation;
    return (Eigen::VectorXd(15) << m.T_world_imu.translation,
            log_so3(m.T_world_imu.rotation * state.T_world_imu.rotation.transpose()), m.velocity, m.gyro_bias,
            m.accel_bias)
        .finished();
  }));
}

}  // namespace covey
