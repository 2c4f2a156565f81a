#include "filter/imu_buffer.h"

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

TEST(ImuBuffer, IsBoundedWhileNoFrameComesAndShowsWhatItDroppedAsAGap) {
  constexpr int64_t kPeriodNs = 5'000'000;
  for (const bool has_had_frame : {true, false}) {
    const auto last =
        static_cast<int64_t>(has_had_frame ? ImuBuffer::kMostSamples : ImuBuffer::kMostSamplesAhead) + 999;
    ImuBuffer buffer;
    buffer.add({.t_ns = 0});
    if (has_had_frame) buffer.news_until(0);
    for (int64_t i = 1; i <= last; ++i) buffer.add({.t_ns = i * kPeriodNs});
    EXPECT_NEAR(buffer.gap_s(0, last * kPeriodNs), 5.005, 1e-9);
    EXPECT_EQ(buffer.gap_s((last - 10) * kPeriodNs, last * kPeriodNs), 0);
  }
}

TEST(ImuBuffer, AGapCountsForEveryIntervalThatTouchesItAndNoOther) {
  constexpr int64_t kMs = 1'000'000;
  ImuBuffer buffer;
  for (int64_t t_ms = 0; t_ms <= 1000; t_ms += t_ms == 400 ? 200 : 5) buffer.add({.t_ns = t_ms * kMs});
  EXPECT_EQ(buffer.gaps(), 1);
  for (int64_t t_ms = -50; t_ms < 950; t_ms += 25) {
    EXPECT_NEAR(buffer.gap_s(t_ms * kMs, (t_ms + 50) * kMs), t_ms > 350 && t_ms < 600 ? 0.2 : 0, 1e-9) << t_ms;
  }
}

}  // namespace covey
