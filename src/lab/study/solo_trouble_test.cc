// One robot whose data contradict it must say so, and name the likely cause.

#include "study/test_solo.h"

namespace covey::testing {
namespace {

using ::testing::AllOf;
using ::testing::AnyOf;
using ::testing::HasSubstr;

std::string trouble_of(uint64_t seed, const Tampering& tampering) {
  return Solo(alone(seed, 15), tampering).summary.trouble;
}

TEST(SoloTrouble, ASoundRobotHasNone) {
  for (const bool from_truth : {false, true}) {
    const RobotSummary summary = Solo(alone(3, 15), {.from_truth = from_truth}).summary;
    EXPECT_EQ(summary.trouble, "");
    EXPECT_EQ(summary.contradicted_frames, 0);
    EXPECT_EQ(summary.status, Status::kTracking);
  }
}

TEST(SoloTrouble, AWrongRotationOfTheCameraIsBlamedOnTheCalibration) {
  for (const Vector3d& turn : {Vector3d(0, 0, M_PI / 2), Vector3d(M_PI, 0, 0), Vector3d(0.35, 0, 0)}) {
    const auto mount_askew = [&turn](Calibration& calibration) {
      calibration.cameras[0].T_imu_cam.rotation *= exp_so3(turn);
    };
    for (const bool from_truth : {false, true}) {
      EXPECT_THAT(trouble_of(0, {.calibration = mount_askew, .from_truth = from_truth}),
                  AnyOf(HasSubstr("the camera's rotation on the IMU"), HasSubstr("a calibration that does not fit")))
          << "turn " << turn.transpose() << ", from truth " << from_truth;
    }
  }
}

TEST(SoloTrouble, AnAccelerometerInGIsBlamedOnItsUnit) {
  const auto in_g = [](std::vector<ImuSample>& samples) {
    for (ImuSample& sample : samples) sample.accel /= kGravity;
  };
  for (const bool from_truth : {false, true}) {
    EXPECT_THAT(trouble_of(0, {.imu = in_g, .from_truth = from_truth}), HasSubstr("Check its unit (m/s^2)"));
  }
}

TEST(SoloTrouble, AGyroInDegreesIsBlamedOnItsUnit) {
  const auto in_degrees = [](std::vector<ImuSample>& samples) {
    for (ImuSample& sample : samples) sample.gyro *= 180 / M_PI;
  };
  EXPECT_THAT(trouble_of(0, {.imu = in_degrees}), HasSubstr("the gyro's unit (rad/s)"));
}

TEST(SoloTrouble, NoTracksAreBlamedOnTheView) {
  const auto blind_from = [](double from_s) {
    return [from_s](double t_s, Frame& frame) {
      if (t_s >= from_s) frame.views[0].tracks.clear();
    };
  };
  EXPECT_THAT(trouble_of(0, {.frame = blind_from(0)}), AllOf(HasSubstr("has not started"), HasSubstr("dark, bare")));
  EXPECT_THAT(trouble_of(0, {.frame = blind_from(10)}), AllOf(HasSubstr("no usable tracks"), HasSubstr("dark, bare")));
}

}  // namespace
}  // namespace covey::testing
