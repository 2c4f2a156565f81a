#include "odometry/imu_buffer.h"

#include <gtest/gtest.h>

namespace covey {

TEST(ImuBuffer, InterpolatesBothEndsAndKeepsWhatTheNextIntervalNeeds) {
  ImuBuffer buffer;
  for (int64_t t = 0; t <= 50; t += 10)
    buffer.add({t, {static_cast<double>(t), 0, 0}, {0, static_cast<double>(-t), 0}});
  for (const auto& [from, to, count] :
       {std::array<int64_t, 3>{0, 0, 1}, {0, 13, 3}, {13, 17, 2}, {17, 40, 4}, {40, 50, 2}}) {
    const auto samples = buffer.between(from, to);
    ASSERT_EQ(std::ssize(samples), count);
    EXPECT_EQ(samples.front().t_ns, from);
    EXPECT_EQ(samples.back().t_ns, to);
    for (const ImuSample& sample : samples) {
      EXPECT_DOUBLE_EQ(sample.gyro.x(), static_cast<double>(sample.t_ns));
      EXPECT_DOUBLE_EQ(sample.accel.y(), static_cast<double>(-sample.t_ns));
    }
    buffer.forget_before(to);
  }
}

TEST(ImuBuffer, DropsStampsThatDoNotAdvance) {
  ImuBuffer buffer;
  EXPECT_TRUE(buffer.add({.t_ns = 10}));
  EXPECT_FALSE(buffer.add({.t_ns = 10}));
  EXPECT_FALSE(buffer.add({.t_ns = 9}));
  EXPECT_TRUE(buffer.reaches(10));
  EXPECT_FALSE(buffer.reaches(11));
}

}  // namespace covey
