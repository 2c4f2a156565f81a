// One robot whose sensors are not what its calibration says. It starts by itself and is told nothing.

#include "study/test_solo.h"

namespace covey::testing {
namespace {

/// About 0.3% of the path, with no alignment but that of the first pose.
constexpr double kRoomErrorM = 0.05;

TEST(SoloSensors, SoundOnesAreLearnedToBeSound) {
  tally_seeds(2, {}, {}, [](const Solo& solo) {
    EXPECT_NEAR(solo.learned.cameras[0].readout_s, 0, 0.003);
    EXPECT_NEAR(solo.learned.time_offset_s, 0, 0.002);
    EXPECT_NEAR(solo.summary.pixel_sigma_px, 1, 0.15);
    EXPECT_EQ(solo.summary.imu_filled_s, 0);
    EXPECT_EQ(solo.summary.failed_updates, 0);
  }).expect_honest_within(kRoomErrorM);
}

TEST(SoloSensors, ARollingShutterIsLearned) {
  for (const double readout_s : {0.03, -0.02}) {
    SCOPED_TRACE(readout_s);
    tally_seeds(
        2, [&](sim::Options& options) { options.readout_s = readout_s; }, {},
        [&](const Solo& solo) { EXPECT_NEAR(solo.learned.cameras[0].readout_s, readout_s, 0.003); })
        .expect_honest_within(kRoomErrorM);
  }
}

// Motion that is nearly level shows the gyro's axes well, and only some of the accelerometer's.
TEST(SoloSensors, TheImusErrorsOfScaleAreLearned) {
  Eigen::Array2d before = Eigen::Array2d::Zero();
  Eigen::Array2d after = Eigen::Array2d::Zero();
  const auto misses = [](const ImuIntrinsics& a, const ImuIntrinsics& b) {
    return Eigen::Array2d((a.gyro - b.gyro).norm(), (a.accel - b.accel).norm());
  };
  tally_seeds(
      3, [](sim::Options& options) { options.imu_scale_sigma = 0.01; }, {},
      [&](const Solo& solo) {
        before += misses({}, solo.real.imu_intrinsics);
        after += misses(solo.learned.imu_intrinsics, solo.real.imu_intrinsics);
      })
      .expect_honest_within(kRoomErrorM);
  EXPECT_LT(after[0], 0.4 * before[0]);
  EXPECT_LT(after[1], 0.8 * before[1]);
}

// The true biases of a simulator do not hold what those errors make of gravity.
TEST(SoloSensors, AKnownFirstStateAllowsForTheImusErrorsOfScale) {
  Tampering known;
  known.from_truth = true;
  tally_seeds(
      4, [](sim::Options& options) { options.imu_scale_sigma = 0.01; }, known, [](const Solo&) {})
      .expect_honest_within(kRoomErrorM);
}

TEST(SoloSensors, AnOffsetOfTheClocksIsFoundEitherWay) {
  for (const double offset_s : {0.15, -0.15}) {
    SCOPED_TRACE(offset_s);
    tally_seeds(
        3, [&](sim::Options& options) { options.time_offset_s = offset_s; }, {},
        [&](const Solo& solo) { EXPECT_NEAR(solo.learned.time_offset_s, offset_s, 0.002); })
        .expect_honest_within(kRoomErrorM);
  }
}

TEST(SoloSensors, WhatTheCalibrationStatesOfThemIsUsed) {
  const auto vary = [](sim::Options& options) {
    options.readout_s = 0.03;
    options.time_offset_s = -0.2;  // This is beyond the search, as the errors of scale are beyond the filter's prior.
    options.imu_scale_sigma = 0.04;
    options.calibrated = true;
  };
  tally_seeds(2, vary, {}, [](const Solo& solo) {
    EXPECT_NEAR(solo.learned.cameras[0].readout_s, 0.03, 0.003);
    EXPECT_NEAR(solo.learned.time_offset_s, -0.2, 0.002);
    EXPECT_LT((solo.learned.imu_intrinsics.gyro - solo.real.imu_intrinsics.gyro).norm(), 0.01);
  }).expect_honest_within(kRoomErrorM);
}

TEST(SoloSensors, StatedImuNoiseThatIsAHundredTimesOffIsCorrected) {
  for (const double factor : {0.01, 100.0}) {
    SCOPED_TRACE(factor);
    tally_seeds(
        3, [&](sim::Options& options) { options.stated_noise_factor = factor; }, {},
        [](const Solo& solo) {
          EXPECT_NEAR(std::log(solo.learned.imu.gyro_density / solo.real.imu.gyro_density), 0, std::log(3));
          EXPECT_NEAR(std::log(solo.learned.imu.accel_density / solo.real.imu.accel_density), 0, std::log(3));
        })
        .expect_honest_within(kRoomErrorM);
  }
}

TEST(SoloSensors, TracksWithHeavyTailsDoNotMisleadIt) {
  tally_seeds(2, [](sim::Options& options) { options.outlier_share = 0.2; }).expect_honest_within(kRoomErrorM);
}

TEST(SoloSensors, TheNoiseOfPoorTracksIsLearned) {
  tally_seeds(
      3, [](sim::Options& options) { options.sigma_px = 2.5; }, {},
      [](const Solo& solo) { EXPECT_NEAR(solo.summary.pixel_sigma_px, 2.5, 0.5); })
      .expect_honest_within(2.5 * kRoomErrorM);
}

// No landmark id says which of the new tracks are the old ones.
TEST(SoloSensors, TracksThatAllBreakAtOnceCauseNoReset) {
  const auto rename = [](double t_s, Frame& frame) {
    for (TrackPoint& point : frame.views[0].tracks) {
      point.track_id += 1'000'000 * static_cast<int64_t>(t_s / 3);
      point.landmark_id = kNoLandmark;
    }
  };
  tally_seeds(3, {}, {.frame = rename}).expect_honest_within(2 * kRoomErrorM);
}

TEST(SoloSensors, ImuSamplesFilledWithAStraightLineAreFoundAndNotTrusted) {
  constexpr size_t kLength = 300;  // 1.5 s
  for (const size_t first : {0, 2400}) {
    SCOPED_TRACE(first);
    const auto fill = [first](std::vector<ImuSample>& samples) {
      const ImuSample from = samples[first];
      const ImuSample to = samples[first + kLength];
      for (size_t i = 1; i < kLength; ++i) {
        const double share = static_cast<double>(i) / kLength;
        samples[first + i].gyro = from.gyro + share * (to.gyro - from.gyro);
        samples[first + i].accel = from.accel + share * (to.accel - from.accel);
      }
    };
    tally_seeds(
        2, [](sim::Options& options) { options.duration_s = 40; }, {.imu = fill},
        [](const Solo& solo) { EXPECT_NEAR(solo.summary.imu_filled_s, 1.5, 0.02); })
        .expect_honest_within(2 * kRoomErrorM);
  }
}

}  // namespace
}  // namespace covey::testing
