#include "odometry/diagnosis.h"

#include <gmock/gmock.h>

namespace covey {

using ::testing::AllOf;
using ::testing::HasSubstr;

class DiagnosisOverFrames : public ::testing::Test {
 protected:
  /// At 10 Hz. Returns the trouble of a robot that has a pose after them.
  std::string show(int frames, Diagnosis::Frame frame = {}) {
    for (int i = 0; i < frames; ++i) {
      frame.t_ns = t_ns += 100'000'000;
      diagnosis.add_frame(frame);
    }
    return diagnosis.trouble(std::nullopt);
  }

  int64_t t_ns = 0;
  Diagnosis diagnosis;
};

TEST_F(DiagnosisOverFrames, ARobotThatHasNotStartedNamesTheTestThatItsDataFail) {
  for (const auto& [fault, cause] :
       {std::pair(StartFault::kTooShort, "on one clock"), std::pair(StartFault::kImuGaps, "gaps in the IMU's"),
        std::pair(StartFault::kFewTracks, "too few corners"), std::pair(StartFault::kGyro, "rad/s"),
        std::pair(StartFault::kAccelerometer, "m/s^2"), std::pair(StartFault::kFilter, "covey check")}) {
    EXPECT_THAT(diagnosis.trouble(fault), AllOf(HasSubstr("has not started,"), HasSubstr(cause)));
  }
}

TEST_F(DiagnosisOverFrames, ALostRobotSaysWhyAndWhyItHasNotStartedAgain) {
  for (const auto& [loss, cause] :
       {std::pair(Loss::kImuGap, "samples stopped"), std::pair(Loss::kContradicted, "kept disagreeing"),
        std::pair(Loss::kUnaided, "without usable tracks"), std::pair(Loss::kBrokeDown, "became impossible")}) {
    diagnosis.add_loss(loss);
    EXPECT_THAT(diagnosis.trouble(StartFault::kFewTracks),
                AllOf(HasSubstr("It is lost"), HasSubstr(cause), HasSubstr("too few corners")));
  }
  EXPECT_EQ(diagnosis.resets(), 4);
}

TEST_F(DiagnosisOverFrames, ALossJustAfterAGapInTheFramesIsPutDownToThat) {
  constexpr int64_t kSecondNs = 1'000'000'000;
  for (const Loss loss : {Loss::kContradicted, Loss::kUnaided, Loss::kBrokeDown, Loss::kVague}) {
    for (const int64_t later_s : {1, 15}) {
      diagnosis.add_step(0, 10 * kSecondNs);
      for (int64_t s = 10; s < 10 + later_s; ++s) diagnosis.add_step(s * kSecondNs, (s + 1) * kSecondNs);
      diagnosis.add_loss(loss);
      EXPECT_EQ(diagnosis.trouble(StartFault::kTooShort).find("no frame reached it") != std::string::npos,
                later_s == 1);
    }
  }
}

TEST_F(DiagnosisOverFrames, ThreeResetsInARowAreTroubleUntilTheyAreLongPast) {
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(show(50), "");
    diagnosis.add_loss(Loss::kImuGap);
  }
  EXPECT_THAT(show(50), AllOf(HasSubstr("lost 3 times"), HasSubstr("samples stopped")));
  EXPECT_EQ(show(3000), "");
  EXPECT_EQ(diagnosis.resets(), 3);
}

TEST_F(DiagnosisOverFrames, TwoBreakdownsInARowAreTrouble) {
  for (int i = 0; i < 2; ++i) {
    EXPECT_EQ(show(50), "");
    diagnosis.add_loss(Loss::kBrokeDown);
  }
  EXPECT_THAT(show(50), HasSubstr("lost 2 times"));
}

TEST_F(DiagnosisOverFrames, ContradictionIsTroubleOnlyInManyFrames) {
  show(200);
  EXPECT_EQ(show(20, {.is_contradicted = true}), "");
  EXPECT_THAT(show(80, {.is_contradicted = true}), AllOf(HasSubstr("disagreed"), HasSubstr("covey check")));
  EXPECT_EQ(diagnosis.contradicted_frames(), 100);
}

TEST_F(DiagnosisOverFrames, VeryNoisyTracksAndNoTracksAreTroubleWhileTheyLast) {
  EXPECT_EQ(show(1, {.noise_ratio = 3}), "");
  EXPECT_THAT(show(1, {.noise_ratio = 6}), HasSubstr("6 times their stated noise"));
  EXPECT_THAT(show(1, {.is_unaided = true}), HasSubstr("on the IMU alone"));
  EXPECT_EQ(show(1), "");
}

}  // namespace covey
