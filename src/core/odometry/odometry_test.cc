#include "odometry/odometry.h"

#include <gtest/gtest.h>

#include "covey/error.h"
#include "filter/test_states.h"
#include "testing/jacobian.h"
#include "testing/scene.h"

namespace covey {
namespace {

struct Flight {
  explicit Flight(const testing::Scene::Options& truth, const OdometryOptions& options = {})
      : Flight(truth, truth.calibration, options) {}
  Flight(const testing::Scene::Options& truth, const Calibration& believed, const OdometryOptions& options)
      : scene(truth), odometry(filter, believed, options) {
    odometry.start_from(scene.first_state());
  }

  /// The largest position error on the way.
  double fly(int frames) {
    double worst_m = 0;
    for (int i = 0; i < frames; ++i) {
      scene.feed(odometry);
      while (odometry.step()) worst_m = std::max(worst_m, scene.error_of(odometry.estimate()).head<3>().norm());
    }
    return worst_m;
  }

  testing::Scene scene;
  Filter filter;
  Odometry odometry;
};

}  // namespace

TEST(Odometry, FollowsBothLensesWithAndWithoutLandmarks) {
  for (const Distortion lens : {Distortion::kRadialTangential, Distortion::kEquidistant}) {
    for (const int landmarks : {0, 10}) {
      Flight flight({.calibration = testing::calibration(lens)}, {.tracker = {}, .slam_features = landmarks});
      EXPECT_LT(flight.fly(150), 0.12);
      EXPECT_EQ(flight.odometry.state().end_col() > flight.odometry.state().landmark_col(0), landmarks > 0);
    }
  }
}

TEST(Odometry, StatesTheUncertaintyOfItsOwnVelocityHonestly) {
  double sum = 0;
  for (uint64_t seed = 0; seed < 6; ++seed) {
    Flight flight({.seed = seed}, {.tracker = {}, .slam_features = 10});
    for (int i = 0; i < 10; ++i) {
      flight.fly(8);
      const Estimate estimate = flight.odometry.estimate();
      const auto truth = [&](double later_s) {
        return flight.scene.pose(1e-9 * static_cast<double>(estimate.t_ns) + later_s);
      };
      const Vector3d error =
          truth(0).rotation.transpose() * (truth(1e-4).translation - truth(-1e-4).translation) / 2e-4 -
          estimate.T_world_imu.rotation.transpose() * estimate.velocity;
      sum += error.dot(estimate.own_velocity_covariance.inverse() * error);
    }
  }
  EXPECT_NEAR(sum / 60, 3, 1.5);
}

TEST(Odometry, LandmarksOutlastMissingImagesButNotTheirLastPixel) {
  struct Camera {
    Odometry& odometry;
    std::vector<View> views;  ///< In place of the scene's.
    void add_imu(const ImuSample& sample) const { odometry.add_imu(sample); }
    void add_frame(const Frame& frame) const { odometry.add_frame({frame.t_ns, views}); }
  };
  for (const int missing : {1, 3, 12}) {
    Flight flight({},
                  {.tracker = {}, .slam_features = 10, .map_landmarks = 0, .image_sigma_px = 1, .keyframes = false});
    const auto show = [&flight](const View& view) {
      Camera camera{flight.odometry, {view}};
      flight.scene.feed(camera);
      ASSERT_TRUE(flight.odometry.step());
    };
    const auto landmarks = [&flight] {
      return std::ranges::count_if(flight.odometry.state().landmarks,
                                   [](const auto& slot) { return slot.has_value(); });
    };
    const CameraCalibration lens = testing::calibration().cameras[0];
    show({{lens.width, lens.height, std::vector<uint8_t>(static_cast<size_t>(lens.width) * lens.height)}, {}});
    flight.fly(30);
    const auto before = landmarks();
    ASSERT_GT(before, 3);
    for (int i = 0; i < missing; ++i) show({});
    EXPECT_EQ(landmarks(), missing < 12 ? before : 0);
  }
}

TEST(Odometry, NeverLearnsItsGlobalYawOrPosition) {
  Flight flight({});
  flight.filter.covariance().diagonal().head<3>().setConstant(1);
  Eigen::VectorXd yaw = Eigen::VectorXd::Zero(flight.filter.size());
  yaw.head<9>() << Vector3d::UnitZ().cross(flight.scene.pose(0).translation), Vector3d::UnitZ(),
      Vector3d::UnitZ().cross(flight.scene.first_state().velocity.value());
  add_outer_product(flight.filter.covariance(), yaw, 0.01);
  flight.fly(100);
  const PoseCovariance covariance = flight.odometry.estimate().covariance;
  EXPECT_GT(covariance(5, 5), 0.0099);
  EXPECT_GT(covariance.diagonal().head<3>().minCoeff(), 0.99);
}

TEST(Odometry, HoldsStillForAMinuteAndMakesNoLandmarkThere) {
  Flight flight({.pace = 0});
  EXPECT_LT(flight.fly(600), 0.03);
  EXPECT_EQ(flight.odometry.state().end_col(), flight.odometry.state().landmark_col(0));
  EXPECT_GT(Flight({.pace = 0}, {.tracker = {}, .detect_rest = false}).fly(200), 0.1);
}

TEST(Odometry, DoesNotTakeSlowSteadyMotionForRest) {
  Flight flight({.pace = 0, .drift_m_s = 0.03});
  Flight unaided({.pace = 0, .drift_m_s = 0.03}, {.tracker = {}, .detect_rest = false});
  flight.fly(100);
  unaided.fly(100);
  EXPECT_GT(flight.odometry.estimate().covariance(1, 1), 0.25 * unaided.odometry.estimate().covariance(1, 1));
}

// One camera that has measured no range cannot tell how far it has crept, but it must say so.
TEST(Odometry, ACreepTooSlowToTriangulateStaysWithinTheStatedUncertainty) {
  for (const double speed : {0.004, 0.01, 0.02}) {
    Flight flight({.pace = 0, .drift_m_s = speed}, {.tracker = {}, .keyframes = true});
    flight.fly(100);
    for (int stretch = 0; stretch < 4; ++stretch) {
      flight.fly(50);
      const Estimate estimate = flight.odometry.estimate();
      EXPECT_LT(std::abs(flight.scene.error_of(estimate).y()), 3 * std::sqrt(estimate.covariance(1, 1))) << speed;
      const double crept_m = speed * 1e-9 * static_cast<double>(estimate.t_ns);
      // One camera does not see it. So the way that it has crept is its error, to which it must add little.
      EXPECT_LT(flight.scene.error_of(estimate).head<3>().norm(), crept_m + 0.01) << speed;
    }
    EXPECT_EQ(flight.odometry.resets(), 0);
  }
}

TEST(Odometry, ATakeOffIsNoCreep) {
  Calibration shaking = testing::calibration();
  shaking.imu.accel_density = 0.03;  // As with rotors running.
  Flight flight({.pace = 0.3, .rest_s = 2.5, .noisy = false, .calibration = shaking},
                {.tracker = {}, .learn_imu_noise = false});
  flight.fly(45);
  EXPECT_EQ(flight.odometry.status(), Status::kTracking);
  // A creep since the start of the rest would add 1.3 m.
  EXPECT_LT(std::sqrt(flight.odometry.estimate().covariance.diagonal().head<3>().sum()), 0.8);
}

TEST(Odometry, LandmarksOfItsMapAreTrackedAgainAndStopTheDrift) {
  const auto variance_m2 = [](int map_landmarks) {
    Flight flight({}, {.tracker = {}, .slam_features = 5, .map_landmarks = map_landmarks});
    EXPECT_LT(flight.fly(500), 0.2);
    EXPECT_LE(flight.odometry.state().end_col(), flight.odometry.state().landmark_col(5 + map_landmarks));
    return flight.odometry.estimate().covariance.trace();
  };
  EXPECT_LT(variance_m2(8), 0.3 * variance_m2(0));
}

TEST(Odometry, ItsLatestEstimateIsAtTheNewestSampleUntilThatIsTooFarOn) {
  Flight flight({});
  flight.fly(30);
  const Estimate at_frame = flight.odometry.estimate();
  const Estimate latest = flight.odometry.latest().value();
  EXPECT_GT(latest.t_ns, at_frame.t_ns + 30'000'000);
  EXPECT_LT((flight.scene.error_of(latest) - flight.scene.error_of(at_frame)).norm(), 0.002);
  const auto after = [&](int64_t seconds) {
    for (int64_t t_ns = latest.t_ns; t_ns < latest.t_ns + seconds * 1'000'000'000; t_ns += 5'000'000) {
      flight.odometry.add_imu(flight.scene.exact_imu(t_ns));
    }
    return flight.odometry.latest();
  };
  const Estimate coasting = after(3).value();
  EXPECT_EQ(coasting.status, Status::kCoasting);
  EXPECT_GT(coasting.covariance(0, 0), 2 * latest.covariance(0, 0));
  EXPECT_FALSE(after(100));
}

TEST(Odometry, FarFromItsStartItAllowsForItsOwnBias) {
  Flight flight({});
  flight.fly(3);
  const auto height_sigma_m = [&flight](double further_m) {
    flight.odometry.state().navigation.T_world_imu.translation.x() += further_m;
    return std::sqrt(flight.odometry.estimate().covariance(2, 2));
  };
  EXPECT_LT(height_sigma_m(20), 0.02);
  EXPECT_NEAR(height_sigma_m(3000), 6, 0.5);
}

TEST(Odometry, GivesNoPoseThatIsNotFiniteEvenIfItMayNotRecover) {
  for (const bool recover : {false, true}) {
    Flight flight({}, {.tracker = {}, .recover = recover});
    flight.fly(20);
    flight.odometry.add_imu({.t_ns = 1'990'000'000, .accel = Vector3d::Constant(1e300)});
    for (int frame = 0; frame < 40; ++frame) {
      flight.scene.feed(flight.odometry);
      while (flight.odometry.step()) ASSERT_TRUE(flight.odometry.estimate().covariance.allFinite());
    }
    EXPECT_EQ(flight.odometry.resets(), recover ? 1 : 0);
  }
}

TEST(Odometry, CountsAnUpdateThatFailsAndStartsAgainIfAllDo) {
  Flight flight({});
  flight.fly(30);
  RobotSummary summary;
  flight.odometry.summarize(summary);
  EXPECT_EQ(summary.failed_updates, 0);

  // A negative variance of the focal length leaves the innovation's covariance without a Cholesky factor.
  const int col = flight.odometry.state().window_col() + kPoseSize;
  flight.filter.marginalize(col, 1);
  flight.filter.covariance()(col, col) = -1e3;
  flight.fly(60);
  flight.odometry.summarize(summary);
  EXPECT_GT(summary.failed_updates, 0);
  EXPECT_EQ(summary.resets, 1);
  EXPECT_EQ(summary.status, Status::kTracking);
}

TEST(Odometry, RefinesAWrongCalibration) {
  Calibration truth = testing::calibration();
  truth.time_offset_s = 0.008;
  Calibration believed = testing::calibration();
  believed.cameras[0].intrinsics[0] += 2;
  believed.cameras[0].T_imu_cam.rotation = exp_so3({0, 0, 0.008}) * truth.cameras[0].T_imu_cam.rotation;
  Flight flight({.pace = 2, .calibration = truth}, believed, {});
  flight.fly(300);
  const Mount& mount = flight.odometry.state().window.mounts[0];
  EXPECT_NEAR(flight.odometry.state().time_offset_s, 0.008, 0.001);
  EXPECT_NEAR(mount.camera.parameters[0], truth.cameras[0].intrinsics[0], 1);
  EXPECT_LT(log_so3(mount.T_imu_cam.rotation * truth.cameras[0].T_imu_cam.rotation.transpose()).norm(), 0.003);
}

TEST(Odometry, RefusesBadInputAndCountsLateSamples) {
  Flight flight({});
  flight.fly(3);
  Odometry& odometry = flight.odometry;
  EXPECT_THROW(odometry.add_imu({.t_ns = 1'000'000'000, .gyro = {NAN, 0, 0}}), InputError);
  EXPECT_THROW(odometry.add_frame({1'000'000'000, {}}), InputError);
  EXPECT_THROW(odometry.add_frame({1'000'000'000, {{{2, 2, {0, 0, 0, 0}}, {}}}}), InputError);
  EXPECT_THROW(odometry.add_frame({1'000'000'000, {{{752, 480, {0}}, {}}}}), InputError);
  odometry.add_imu({.t_ns = 0});
  odometry.add_frame({0, {{}}});
  EXPECT_EQ(odometry.samples_dropped(), 2);
  EXPECT_LT(flight.fly(20), 0.1);
}

TEST(Rest, JacobianIsNumerical) {
  testing::Random random(1);
  const RobotState robot_state = testing::random_state(random, 3);
  Rows rows;
  append_rest_rows(robot_state, 2, 1, 0.5, rows);
  EXPECT_TRUE(testing::is_jacobian(testing::dense_jacobian(rows, robot_state.end_col()),
                                   [&](const Eigen::VectorXd& error) -> Eigen::VectorXd {
                                     RobotState moved = robot_state;
                                     moved.correct(error);
                                     Rows after;
                                     append_rest_rows(moved, 2, 1, 0.5, after);
                                     return -after.residual();
                                   }));
}

}  // namespace covey
