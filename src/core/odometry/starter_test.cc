#include <gtest/gtest.h>

#include "filter/test_states.h"
#include "odometry/odometry.h"
#include "testing/scene.h"

namespace covey {

// A large gyro bias makes a second minimum likely, in which sideways motion is reversed.
TEST(Starter, StartsAtRestAndInMotionWithAnHonestCovariance) {
  struct Biased {
    Odometry& odometry;
    Vector3d gyro_bias, accel_bias;
    void add_frame(const Frame& frame) const { odometry.add_frame(frame); }
    void add_imu(const ImuSample& s) const { odometry.add_imu({s.t_ns, s.gyro + gyro_bias, s.accel + accel_bias}); }
  };
  constexpr int kTrials = 24;
  testing::Random random(3);
  double nees = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    const auto lens = trial % 2 == 0 ? Distortion::kRadialTangential : Distortion::kEquidistant;
    const testing::Scene::Options options{.seed = static_cast<uint64_t>(trial),
                                          .phase = random.uniform(0, 50),
                                          .pace = 0.5 * (trial % 3),
                                          .calibration = testing::calibration(lens)};
    testing::Scene scene(options);
    Filter filter;
    Odometry odometry(filter, options.calibration, {.tracker = {}, .slam_features = 10});
    odometry.start();
    Biased biased{odometry, 0.05 * random.vector3(), 0.1 * random.vector3()};
    int frames = 0;
    for (; frames < 40 && !odometry.step(); ++frames) scene.feed(biased);
    // At half pace the start may wait for parallax, for up to twice as long.
    ASSERT_LE(frames, options.pace == 0.5 ? 30 : 21) << trial;

    for (const FinishedTrack& finished : odometry.finished())
      EXPECT_TRUE(std::ranges::any_of(odometry.tracks(), [&](const Track& track) { return &track == finished.track; }));

    const Navigation& state = odometry.state().navigation;
    const double t_s = 1e-9 * static_cast<double>(state.t_ns);
    const Pose T = drift_between(scene.pose(t_s), state.T_world_imu);
    const Vector3d velocity = (scene.pose(t_s + 1e-3).translation - scene.pose(t_s - 1e-3).translation) / 2e-3;
    Eigen::VectorXd error(15);
    error << Vector3d::Zero(), log_so3((T * scene.pose(t_s)).rotation * state.T_world_imu.rotation.transpose()),
        T.rotation * velocity - state.velocity, biased.gyro_bias - state.gyro_bias,
        biased.accel_bias - state.accel_bias;
    const double own =
        testing::sandwich(error.transpose(), testing::inverse(filter.covariance().topLeftCorner(15, 15)))(0);
    EXPECT_LT(own, 50) << trial;
    EXPECT_LT(state.T_world_imu.translation.norm(), 1e-9);
    nees += own / kTrials;
  }
  EXPECT_LT(nees, 14);  // Eleven degrees of freedom.
  EXPECT_GT(nees, 3);
}

}  // namespace covey
