// One robot whose sensors suffer in service must stay within its covariance, and say what happened.

#include "study/test_seeds.h"
#include "study/test_solo.h"
#include "testing/random.h"

namespace covey::testing {
namespace {

using sim::Hardship;
using ::testing::Contains;
using ::testing::ElementsAre;

constexpr uint64_t kSeeds = 3;

sim::Options suffering(Hardship hardship, uint64_t seed, double at_s = 15, double duration_s = 40) {
  sim::Options options = alone(seed, duration_s);
  options.hardship = hardship;
  options.hardship_at_s = at_s;
  return options;
}

std::vector<std::string> faults_of(const Solo& solo) {
  std::vector<std::string> names;
  names.reserve(solo.summary.incidents.size());
  for (const Incident& incident : solo.summary.incidents) names.emplace_back(name_of(incident.fault));
  return names;
}

double outside_share(const Solo& solo) {
  return static_cast<double>(std::ranges::count_if(solo.errors, &PoseError::is_outside)) /
         static_cast<double>(solo.errors.size());
}

void expect_overcome(Hardship hardship, const std::string& fault) {
  Tally tally;
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const Solo solo(suffering(hardship, seed));
    tally.add(solo);
    EXPECT_THAT(faults_of(solo), ElementsAre(fault)) << seed;
    EXPECT_EQ(solo.summary.verdict, Verdict::kRecovered) << seed;
  }
  tally.expect_honest_positions(0.9);
  EXPECT_LT(tally.rmse_m(), 0.1) << tally;
}

TEST(SoloHardship, AStepOfTheGyrosBiasIsFollowed) { expect_overcome(Hardship::kGyroBias, "gyro_bias"); }
TEST(SoloHardship, AStepOfTheAccelerometersBiasIsFollowed) { expect_overcome(Hardship::kAccelBias, "accel_bias"); }
TEST(SoloHardship, ABumpedCameraIsFollowed) { expect_overcome(Hardship::kBump, "mount"); }
TEST(SoloHardship, AZoomIsFollowed) { expect_overcome(Hardship::kZoom, "lens"); }
TEST(SoloHardship, AStepOfTheClockIsFollowed) { expect_overcome(Hardship::kClockStep, "clock"); }
TEST(SoloHardship, AClippedGyroIsBridged) { expect_overcome(Hardship::kGyroClips, "clipped"); }
TEST(SoloHardship, AClippedAccelerometerIsBridged) { expect_overcome(Hardship::kAccelClips, "clipped"); }
TEST(SoloHardship, AFrozenImuIsBridged) { expect_overcome(Hardship::kFrozen, "frozen"); }
TEST(SoloHardship, AFrozenCameraIsBridged) { expect_overcome(Hardship::kFrozenCamera, "frozen_camera"); }
TEST(SoloHardship, GarbledValuesAreLeftOut) { expect_overcome(Hardship::kGarbled, "garbled"); }

TEST(SoloHardship, ADriftingClockIsFollowed) {
  const Solo solo(suffering(Hardship::kClockDrift, 0, 0, 100));
  EXPECT_NEAR(solo.learned.time_offset_s, -0.03, 0.003);
  EXPECT_LE(outside_share(solo), 0.05);
  EXPECT_THAT(faults_of(solo), ElementsAre("clock"));
}

// Some of these are too faint for the alarm, and show first as a bias that strays.
TEST(SoloHardship, AStepOfTheClockIsNotTakenForABias) {
  for (uint64_t seed = 1; seed <= 4; ++seed) {
    sim::Options options = suffering(Hardship::kClockStep, seed, 14, 25);
    options.imu_rate_hz = 200;
    EXPECT_THAT(faults_of(Solo(options)), ElementsAre("clock")) << seed;
  }
}

TEST(SoloHardship, ARobotWhoseRotorsShakeItBeforeTakeOffStaysNearItsSpot) {
  double mean_farthest_m = 0;
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    sim::Options options = alone(seed, 6);
    options.rest_s = 5.5;
    options.sigma_px = 0.1;
    Random random(seed);
    const auto shake = [&random](std::vector<ImuSample>& samples) {
      for (ImuSample& sample : samples) sample.accel += 0.6 * random.vector3();
    };
    const auto sway = [](double t_s, Frame& frame) {
      for (TrackPoint& point : frame.views[0].tracks)
        point.u += static_cast<float>(1e-3 * std::sin(5 * t_s) * (point.u - 367));
    };
    const Solo solo(options, {.imu = shake, .frame = sway});
    double farthest_m = 0;
    for (const PoseError& error : solo.errors) farthest_m = std::max(farthest_m, error.error.head<3>().norm());
    mean_farthest_m += farthest_m / kSeeds;
  }
  // With ties as loose as its accelerometer, it strays by 0.16 m.
  EXPECT_LT(mean_farthest_m, 0.11);
}

TEST(SoloHardship, ASoundRobotDrawsNoAlarm) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) EXPECT_EQ(Solo(alone(seed)).summary.verdict, Verdict::kSound) << seed;
}

TEST(SoloHardship, AStartInGentleMotionIsRevised) {
  for (uint64_t seed = 0; seed < 10; ++seed) {
    const Solo solo(suffering(Hardship::kGentle, seed, 0, 20));
    EXPECT_LT(solo.errors.front().t_s, 3) << seed;
    EXPECT_LE(outside_share(solo), 0.05) << seed;
    EXPECT_LT(solo.errors.back().error.head<3>().norm(), 0.15) << seed;
    EXPECT_EQ(solo.summary.verdict, Verdict::kSound) << seed;
  }
}

// Its first fit knows the scale only within a factor of two, and little tells how the camera is turned on the IMU.
TEST(SoloHardship, ACartThatIsAlreadyRollingStaysWithinItsBoundNineTimesInTen) {
  const uint64_t seeds = seed_count(40);
  std::vector<uint64_t> outside;
  for (uint64_t seed = 1; seed <= seeds; ++seed) {
    sim::Options options = alone(seed, 25);
    options.scenario = sim::Scenario::kCarts;
    if (!(outside_share(Solo(options)) <= 0.05)) outside.push_back(seed);
  }
  std::cout << "Outside: " << ::testing::PrintToString(outside) << "\n";
  EXPECT_LE(10 * outside.size(), seeds);
}

TEST(SoloHardship, ATrottingRobotAmongPillarsStaysWithinItsBound) {
  const uint64_t seeds = seed_count(1);
  for (uint64_t seed = 0; seed < seeds; ++seed) {
    sim::Options options = suffering(Hardship::kTrot, seed, 2, 20);
    options.scenario = sim::Scenario::kPillars;
    options.rest_s = 2;
    options.images = true;
    options.lens = Distortion::kEquidistant;
    options.readout_s = 0.025;
    Tally tally;
    tally.add(Solo(options));
    std::cout << tally << "\n";
    tally.expect_honest_positions(0.9);
    EXPECT_LT(tally.rmse_m(), 0.5) << tally;
  }
}

TEST(SoloHardship, AParkedRobotsUncertaintyDoesNotLeapWhenItsViewBeginsToCreep) {
  const auto widen = [](double t_s, Frame& frame) {
    const auto zoom = static_cast<float>(2e-4 * std::max(t_s - 60, 0.0));
    for (TrackPoint& point : frame.views[0].tracks) {
      point.u += zoom * (point.u - 367);
      point.v += zoom * (point.v - 248);
    }
  };
  const Solo solo(suffering(Hardship::kCreep, 0, 200, 130), {.frame = widen});
  const auto sigma_m = [](const PoseError& e) { return std::sqrt(e.covariance.diagonal().head<3>().sum()); };
  double largest_step_m = 0;
  for (size_t i = 1; i < solo.errors.size(); ++i)
    largest_step_m = std::max(largest_step_m, sigma_m(solo.errors[i]) - sigma_m(solo.errors[i - 1]));
  EXPECT_LT(largest_step_m, 0.3);
  EXPECT_GT(sigma_m(solo.errors.back()), 0.3);
}

TEST(SoloHardship, FindingTheClocksOffsetAfterTheStartDoesNotForgetTheDrift) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    sim::Options options = alone(seed, 8);
    options.time_offset_s = seed % 2 == 0 ? 0.03 : -0.08;
    const Solo solo(options);
    ASSERT_EQ(solo.summary.resets, 0) << seed;
    // Only the pose that defines the world has no error.
    for (const PoseError& e : std::span(solo.errors).subspan(1))
      EXPECT_GT(e.covariance.diagonal().head<3>().sum(), 3.01e-6) << seed;
  }
}

TEST(SoloHardship, AFifthOfTheTracksMaySlide) {
  Tally tally;
  for (uint64_t seed = 0; seed < kSeeds; ++seed) tally.add(Solo(suffering(Hardship::kFifthSlides, seed, 0)));
  tally.expect_honest_positions(0.8);
  EXPECT_LT(tally.rmse_m(), 0.1) << tally;
}

TEST(SoloHardship, WithHalfOfTheTracksSlidingItStaysNearAndWithinItsBound) {
  Tally tally;
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const Solo solo(suffering(Hardship::kHalfSlides, seed, 0));
    tally.add(solo);
    EXPECT_LE(outside_share(solo), 0.05) << seed;
  }
  EXPECT_LT(tally.rmse_m(), 0.5) << tally;
}

TEST(SoloHardship, WithTenTracksItSaysSoAndStaysWithinItsBound) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    sim::Options options = alone(seed);
    options.features = 10;
    const Solo solo(options);
    EXPECT_NE(solo.summary.trouble, "") << seed;
    EXPECT_LE(outside_share(solo), 0.05) << seed;
  }
}

// In a nearer scene it measures a range, whose scale can be wrong: see the manual's limits.
TEST(SoloHardship, ACreepBeforeAFarSceneDoesNotFlyAway) {
  double outside = 0;
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    sim::Options options = suffering(Hardship::kCreep, seed, 5, 60);
    options.room_scale = 2;
    const Solo solo(options);
    EXPECT_NE(solo.summary.verdict, Verdict::kSound) << seed;
    EXPECT_LT(solo.errors.back().error.head<3>().norm(), 3) << seed;
    outside += outside_share(solo) / kSeeds;
  }
  EXPECT_LE(outside, 0.05);
}

TEST(SoloHardship, InALiftItClaimsNoFloor) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const Solo solo(suffering(Hardship::kLift, seed));
    EXPECT_THAT(faults_of(solo), Contains("moving_surroundings")) << seed;
    // The truth is in the cabin's frame, which has risen by 14 m at this time.
    EXPECT_LT(solo.at(25).error.head<3>().norm(), 0.3) << seed;
    EXPECT_NEAR(std::sqrt(solo.at(25).covariance(2, 2)), 14, 4) << seed;
    EXPECT_EQ(solo.summary.resets, 1) << seed;
  }
}

}  // namespace
}  // namespace covey::testing
