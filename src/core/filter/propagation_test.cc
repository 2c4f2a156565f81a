#include "filter/propagation.h"

#include <gtest/gtest.h>

#include "filter/test_states.h"
#include "testing/jacobian.h"
#include "testing/scene.h"

namespace covey {

using Eigen::VectorXd;

class Propagation : public ::testing::Test {
 protected:
  Propagation() {
    for (int64_t i = 0; i <= 100; ++i) samples.push_back(scene.exact_imu(i * testing::Scene::kImuPeriodNs));
    start.T_world_imu = scene.pose(0);
    start.velocity = scene.first_state().velocity.value();
  }

  static VectorXd difference(const Navigation& a, const Navigation& b) {
    Eigen::Matrix<double, Navigation::kSize, 1> error;
    error << a.T_world_imu.translation - b.T_world_imu.translation,
        log_so3(a.T_world_imu.rotation * b.T_world_imu.rotation.transpose()), a.velocity - b.velocity,
        a.gyro_bias - b.gyro_bias, a.accel_bias - b.accel_bias;
    return error;
  }

  /// The error that turning the world about z causes.
  static VectorXd yaw_direction(const Navigation& state) {
    VectorXd direction = VectorXd::Zero(Navigation::kSize);
    direction.segment<3>(Navigation::kPosition) = Vector3d::UnitZ().cross(state.T_world_imu.translation);
    direction[Navigation::kYaw] = 1;
    direction.segment<3>(Navigation::kVelocity) = Vector3d::UnitZ().cross(state.velocity);
    return direction;
  }

  [[nodiscard]] Navigation integrated(Navigation state, std::span<const ImuSample> interval) const {
    std::ignore = integrate(state, interval, noise);
    return state;
  }

  /// The covariance after the samples, of a state with one clone that refines the IMU's axes.
  [[nodiscard]] Eigen::MatrixXd propagated(const Eigen::MatrixXd& prior, const ImuNoise& white) const {
    testing::Random random(1);
    RobotState blank = testing::random_state(random, 1);
    blank.refines_imu_axes = true;
    blank.navigation = start;
    Filter filter;
    RobotState& robot_state = filter.add_state(blank);
    filter.covariance().topLeftCorner(prior.rows(), prior.cols()) = prior;
    Propagator().propagate_and_clone(filter, robot_state, samples, noise, white, 0);
    return filter.covariance();
  }

  testing::Scene scene{{.pace = 2}};
  std::vector<ImuSample> samples;
  Navigation start;
  ImuNoise noise;
};

TEST_F(Propagation, FollowsTheTruth) {
  const Navigation end = integrated(start, samples);
  EXPECT_LT(scene.error_of({end.t_ns, end.T_world_imu, {}, {}, {}}).norm(), 5e-5);
}

TEST_F(Propagation, JacobianIsNumerical) {
  Navigation end = start;
  const Transition transition = integrate(end, samples, noise);
  EXPECT_TRUE(testing::is_jacobian(transition.jacobian, [&](const VectorXd& error) {
    Navigation moved = start;
    moved.correct(error);
    return difference(integrated(moved, samples), end);
  }));
}

TEST_F(Propagation, CloneJacobianIsNumerical) {
  const ImuSample reading = samples[0];
  EXPECT_TRUE(testing::is_jacobian(clone_jacobian(start, reading.gyro), [&](const VectorXd& error) -> VectorXd {
    Navigation moved = start;
    moved.correct(error);
    const std::array<ImuSample, 2> delay = {
        reading, {std::llround(1e9 * error[Navigation::kSize]), reading.gyro, reading.accel}};
    return difference(integrated(moved, delay), start).head(kPoseSize);
  }));
}

TEST_F(Propagation, KeepsGlobalYawUnobservableAfterAnUpdate) {
  testing::Random random(1);
  start.correct(0.05 * random.matrix(Navigation::kSize, 1));
  Navigation end = start;
  const Transition transition = integrate(end, samples, noise);
  EXPECT_LT(testing::relative_difference(testing::times(transition.jacobian, yaw_direction(start)), yaw_direction(end)),
            1e-12);
}

TEST_F(Propagation, NoiseMatchesSimulatedReadings) {
  testing::Random random(2);
  Navigation end = start;
  const Eigen::MatrixXd information = testing::inverse(integrate(end, samples, noise).noise);
  const double root_dt = std::sqrt(1e-9 * testing::Scene::kImuPeriodNs);
  constexpr int kTrials = 300;
  double nees = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    Navigation truth = end;
    std::vector<ImuSample> readings = samples;
    for (ImuSample& reading : readings) {
      truth.gyro_bias += noise.gyro_walk * root_dt * random.vector3();
      truth.accel_bias += noise.accel_walk * root_dt * random.vector3();
      reading.gyro += truth.gyro_bias + noise.gyro_density / root_dt * random.vector3();
      reading.accel += truth.accel_bias + noise.accel_density / root_dt * random.vector3();
    }
    nees += testing::sandwich(difference(truth, integrated(start, readings)).transpose(), information)(0) / kTrials;
  }
  EXPECT_NEAR(nees, Navigation::kSize, 1);
}

TEST_F(Propagation, BiasByAxesIsNumerical) {
  testing::Random random(3);
  ImuAxes axes;
  axes.correct(0.02 * random.matrix(ImuAxes::kSize, 1));
  const ImuSample reading = axes.corrected(samples[0]);
  EXPECT_TRUE(testing::is_jacobian(bias_by_axes(reading.gyro, reading.accel), [&](const VectorXd& error) {
    ImuAxes moved = axes;
    moved.correct(error);
    const ImuSample truth = moved.corrected(samples[0]);
    return (VectorXd(6) << reading.gyro - truth.gyro, reading.accel - truth.accel).finished();
  }));
}

// With a unit covariance of the axes alone, the state's covariance with them is its Jacobian by them. That takes each
// eighth of a second at its mean readings, and so is good to a hundredth.
TEST_F(Propagation, JacobianByTheAxesIsNumerical) {
  constexpr int kAxesCol = Navigation::kSize + 1;
  VectorXd variances = VectorXd::Zero(kAxesCol + ImuAxes::kSize);
  variances.tail(ImuAxes::kSize).setOnes();
  const Eigen::MatrixXd covariance = propagated(variances.asDiagonal(), {0, 0, 0, 0});
  const Navigation end = integrated(start, samples);
  EXPECT_TRUE(testing::is_jacobian(
      covariance.block(0, kAxesCol, Navigation::kSize, ImuAxes::kSize),
      [&](const VectorXd& error) {
        ImuAxes axes;
        axes.correct(error);
        std::vector<ImuSample> corrected = samples;
        for (ImuSample& sample : corrected) sample = axes.corrected(sample);
        return difference(integrated(start, corrected), end);
      },
      0.01));
}

// Noise this large hides much of the acceleration, so that the propagator treats it as an error of scale.
TEST_F(Propagation, AnUncertainGlobalYawStaysThatAndNothingElse) {
  const ImuNoise white{0.01, 0, 0.2, 0};
  const Eigen::MatrixXd prior = 1e-4 * Eigen::MatrixXd::Identity(Navigation::kSize, Navigation::kSize);
  const VectorXd before = yaw_direction(start);
  const Eigen::MatrixXd added =
      propagated(prior + testing::times(before, before.transpose()), white) - propagated(prior, white);
  VectorXd after = VectorXd::Zero(added.rows());
  after.head(Navigation::kSize) = yaw_direction(integrated(start, samples));
  after.tail(kPoseSize) = after.head(kPoseSize);
  EXPECT_LT(testing::relative_difference(added, testing::times(after, after.transpose())), 1e-9);
}

TEST(TurnAcceleration, CountsWhereItStandsOutFromTheNoise) {
  testing::Random random(1);
  constexpr double kDensity = 2e-4;
  std::vector<ImuSample> samples;
  for (int64_t i = 0; i <= 10; ++i) {
    const Vector3d rate(12 * 0.005 * static_cast<double>(i), 1, 0);
    samples.push_back({i * 5'000'000, rate + kDensity * std::sqrt(200) * random.vector3(), Vector3d::Zero()});
  }
  const Vector3d found = turn_acceleration_of(samples, kDensity);
  EXPECT_NEAR(found.x(), 12, 0.5);
  EXPECT_TRUE(found.tail<2>().isZero(0));
  EXPECT_TRUE(turn_acceleration_of(std::span(samples).first(2), kDensity).isZero(0));
}

}  // namespace covey
