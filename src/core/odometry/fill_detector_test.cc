#include "odometry/fill_detector.h"

#include <gtest/gtest.h>

#include "testing/scene.h"

namespace covey {

/// Ten seconds of a moving IMU at 200 Hz, with the noise of a good one.
class LoggedSamples : public ::testing::Test {
 protected:
  LoggedSamples() {
    const testing::Scene scene({});
    testing::Random random(1);
    for (int64_t i = 0; i < 2000; ++i) {
      ImuSample& sample = samples.emplace_back(scene.exact_imu(i * testing::Scene::kImuPeriodNs));
      sample.gyro += 5e-4 * random.vector3();
      sample.accel += 5e-3 * random.vector3();
    }
  }

  /// Draws a line between two samples, and rounds it as a text file would.
  void fill(int first, int last) {
    for (int i = first + 1; i < last; ++i) {
      for (const auto reading : {&ImuSample::gyro, &ImuSample::accel}) {
        const Vector3d exact =
            ((last - i) * samples[first].*reading + (i - first) * samples[last].*reading) / (last - first);
        samples[i].*reading = (1e6 * exact).array().round() / 1e6;
      }
    }
  }

  int count_flagged() {
    int flagged = 0;
    for (const ImuSample& sample : samples) flagged += detector.add(sample) ? 1 : 0;
    return flagged;
  }

  std::vector<ImuSample> samples;
  FillDetector detector;
};

TEST_F(LoggedSamples, RealOnesAreNoFill) {
  EXPECT_EQ(count_flagged(), 0);
  EXPECT_EQ(detector.total_s(), 0);
  EXPECT_EQ(detector.length_after_s(0), 0);
}

TEST_F(LoggedSamples, ConstantOnesAreNoFill) {
  for (ImuSample& sample : samples) sample = {sample.t_ns, Vector3d::Zero(), {0, 0, kGravity}};
  EXPECT_EQ(count_flagged(), 0);
}

TEST_F(LoggedSamples, SmoothOnesWithoutNoiseAreNoFill) {
  const testing::Scene scene({});
  for (ImuSample& sample : samples) sample = scene.exact_imu(sample.t_ns);
  EXPECT_EQ(count_flagged(), 0);
}

TEST_F(LoggedSamples, FillsAreFoundAtTheStartAndLaterWithTheirLengths) {
  fill(0, 200);
  fill(1000, 1060);
  EXPECT_EQ(count_flagged(), 193 + 53);  // It takes a few samples to see a line.
  EXPECT_NEAR(detector.total_s(), 1.3, 1e-9);
  EXPECT_NEAR(detector.length_after_s(samples[1059].t_ns), 0.3, 1e-9);
  EXPECT_EQ(detector.length_after_s(samples[1060].t_ns), 0);
}

}  // namespace covey
