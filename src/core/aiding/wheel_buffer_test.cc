#include "aiding/wheel_buffer.h"

#include <gtest/gtest.h>

#include "covey/error.h"

namespace covey {
namespace {

constexpr int64_t kMs = 1'000'000;

TEST(WheelBuffer, GivesTheMeanOfARampAndNothingAcrossAGapOrBeyondItsEnds) {
  WheelBuffer buffer;
  for (const int64_t t_ms : {0, 40, 50, 130, 600, 640}) {
    const auto value = static_cast<double>(t_ms);
    ASSERT_TRUE(buffer.add({t_ms * kMs, value, t_ms < 640 ? std::optional(-value) : std::nullopt}));
  }
  for (const auto& [from, to] : {std::pair(0, 130), {10, 20}, {39, 51}, {40, 50}}) {
    const WheelSample mean = buffer.mean(from * kMs, to * kMs).value();
    EXPECT_NEAR(mean.speed, (from + to) / 2.0, 1e-9);
    EXPECT_NEAR(mean.yaw_rate.value(), -mean.speed, 1e-9);
  }
  EXPECT_FALSE(buffer.mean(610 * kMs, 620 * kMs).value().yaw_rate);
  for (const auto& [from, to] : {std::pair(-1, 10), {120, 140}, {630, 641}, {20, 20}})
    EXPECT_FALSE(buffer.mean(from * kMs, to * kMs)) << from;

  EXPECT_TRUE(buffer.reaches(45 * kMs, 50 * kMs));
  EXPECT_FALSE(buffer.reaches(45 * kMs, 49 * kMs));
  buffer.forget_before(45 * kMs);
  EXPECT_TRUE(buffer.mean(45 * kMs, 60 * kMs));
  EXPECT_FALSE(buffer.mean(39 * kMs, 60 * kMs));
}

TEST(WheelBuffer, DropsAStampThatDoesNotAdvanceAndRefusesWhatIsNotFinite) {
  WheelBuffer buffer;
  EXPECT_TRUE(buffer.add({5, 1}));
  EXPECT_FALSE(buffer.add({5, 2}));
  EXPECT_THROW(buffer.add({6, NAN}), InputError);
  EXPECT_THROW(buffer.add({6, 1, INFINITY}), InputError);
}

}  // namespace
}  // namespace covey
