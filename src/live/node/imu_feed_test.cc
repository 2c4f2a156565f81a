#include "node/imu_feed.h"

#include <gmock/gmock.h>

namespace covey::live {
namespace {

TEST(ImuFeed, JoinsTwoSensorsAtTheStampsOfTheFasterAndAgainAfterALoop) {
  for (const auto& [gyro_ms, accel_ms] : {std::pair{5, 16}, {10, 4}}) {
    ImuFeed feed;
    std::vector<ImuSample> samples;
    for (int64_t clock_ms = 0; clock_ms < 8000; ++clock_ms) {
      const int64_t t_ms = clock_ms % 4000;
      const Eigen::Vector3d ramp = Eigen::Vector3d::Constant(static_cast<double>(t_ms));
      const auto add = [&](const ImuReading& reading) { std::ranges::copy(feed.add(reading), back_inserter(samples)); };
      if (t_ms % gyro_ms == 0) add({{t_ms * 1'000'000, ramp, Eigen::Vector3d::Zero()}, ImuHalf::kGyro});
      if (t_ms % accel_ms == 1) add({{t_ms * 1'000'000, Eigen::Vector3d::Zero(), -ramp}, ImuHalf::kAccel});
    }
    EXPECT_GT(samples.size(), 7400U / std::min(gyro_ms, accel_ms));
    for (size_t i = 1; i < samples.size(); ++i) {
      ASSERT_GT(samples[i].t_ns, samples[i - 1].t_ns);
      ASSERT_NEAR(samples[i].gyro.x(), -samples[i].accel.x(), 1e-9);
    }
    EXPECT_EQ(feed.gate().jumps_back(), 1);
    EXPECT_THAT(feed.repairs(),
                ::testing::ElementsAre(::testing::HasSubstr(gyro_ms < accel_ms ? "at the gyro's" : "accelerometer's")));
  }
}

}  // namespace
}  // namespace covey::live
