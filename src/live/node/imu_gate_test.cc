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

}  // namespace
}  // namespace covey::live
