#include "node/imu_gate.h"

#include <gmock/gmock.h>

namespace covey::live {
namespace {

std::vector<int64_t> passed_ms(std::initializer_list<int64_t> stamps_ms) {
  ImuGate gate;
  std::vector<int64_t> passed;
  for (const int64_t t_ms : stamps_ms) {
    for (const ImuSample& sample : gate.pass({t_ms * 1'000'000})) passed.push_back(sample.t_ns / 1'000'000);
  }
  EXPECT_EQ(passed.size() + gate.dropped(), stamps_ms.size());
  return passed;
}

TEST(ImuGate, DropsALoneStampFromTheFutureAndKeepsAllOfARealGap) {
  using ::testing::ElementsAre;
  EXPECT_THAT(passed_ms({0, 5, 99'000, 10, 15}), ElementsAre(0, 5, 10, 15));
  EXPECT_THAT(passed_ms({99'000, 0, 5}), ElementsAre(0, 5));
  EXPECT_THAT(passed_ms({0, 5, 9000, 9005, 9010}), ElementsAre(0, 5, 9000, 9005, 9010));
}

TEST(ImuGate, CarriesOnAfterAGapWhenTheClockGoesBackByAnyAmount) {
  for (const int64_t back_ms : {150L, 1000L, 60'000L, 1'700'000'000'000L}) {
    ImuGate gate;
    std::vector<int64_t> passed;
    for (int64_t i = 0; i < 200; ++i) {
      for (const ImuSample& sample : gate.pass({(5 * i - (i >= 100 ? back_ms : 0)) * 1'000'000}))
        passed.push_back(sample.t_ns);
    }
    ASSERT_EQ(passed.size(), 200U);
    EXPECT_EQ(passed[100] - passed[99], ImuGate::kRestartGapNs);
    EXPECT_EQ(passed[199] - gate.shift_ns(), (995 - back_ms) * 1'000'000);
    EXPECT_EQ(gate.jumps_back(), 1);
  }
}

TEST(ImuGate, TakesLateSamplesAndASecondPublisherForNoJump) {
  using ::testing::ElementsAre;
  EXPECT_THAT(passed_ms({900, 905, 0, 5, 10, 910}), ElementsAre(900, 905, 910));
  EXPECT_THAT(passed_ms({900, 901, 0, 902, 1, 903, 2, 904, 3, 905, 4, 906, 5, 907, 6, 908, 7, 909, 8, 910}),
              ::testing::AllOf(::testing::SizeIs(11), ::testing::Each(::testing::Lt(911))));
}

TEST(ImuGate, FollowsOnWhenTheClockLearnsTheDate) {
  constexpr int64_t kDateMs = 1'700'000'000'000;
  EXPECT_THAT(passed_ms({0, 5, kDateMs, kDateMs + 5, kDateMs + 10}), ::testing::ElementsAre(0, 5, 10, 15, 20));
}

}  // namespace
}  // namespace covey::live
