#include "recording/stamp_repair.h"

#include <gmock/gmock.h>

#include <random>

namespace covey {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr int64_t kTickNs = 5'000'000;

std::vector<int64_t> steady_stamps() {
  std::vector<int64_t> stamps(2000);
  for (int64_t i = 0; i < 2000; ++i) stamps[i] = 1'000'000'000'000 + i * kTickNs;
  return stamps;
}

bool never_alike(size_t /*a*/, size_t /*b*/) { return false; }

TEST(StampRepair, BurstsGetTheirTimesBackEvenIfOneIsLost) {
  std::mt19937 random(1);
  for (const size_t burst : {2, 5, 10, 25}) {
    for (const int64_t spacing_ns : {0, 20'000}) {
      std::vector<int64_t> truth = steady_stamps();
      truth.erase(truth.begin() + 1500, truth.begin() + 1550);
      std::vector<int64_t> stamps = truth;
      for (size_t first = 0; first < stamps.size(); first += burst) {
        const int64_t arrival_ns = truth[first + burst - 1] + random() % 1'000'000;
        for (size_t i = 0; i < burst; ++i) stamps[first + i] = arrival_ns + i * spacing_ns;
      }
      EXPECT_THAT(repair_stamps(stamps, never_alike),
                  ElementsAre(HasSubstr("in bursts of about " + std::to_string(burst))));
      for (size_t i = 0; i < stamps.size(); ++i) ASSERT_NEAR(stamps[i] - truth[i], 0, 2e6) << burst << " at " << i;
    }
  }
}

TEST(StampRepair, AClockThatStepsOrStallsIsCarriedOn) {
  for (const int64_t step_ns : {-300'000'000L, -2'001'000'000L, 1'700'000'000'000'000'000L}) {
    std::vector<int64_t> stamps = steady_stamps();
    for (size_t i = 900; i < stamps.size(); ++i) stamps[i] += step_ns;
    EXPECT_THAT(repair_stamps(stamps, never_alike), ElementsAre(HasSubstr("its clock makes 1 step")));
    EXPECT_EQ(stamps, steady_stamps());
  }
  std::vector<int64_t> stamps = steady_stamps();
  std::fill_n(stamps.begin() + 501, 30, stamps[500]);
  EXPECT_THAT(repair_stamps(stamps, never_alike), ElementsAre(HasSubstr("30 stamps spread")));
  EXPECT_EQ(stamps, steady_stamps());
}

TEST(StampRepair, LeavesGapsJitterCopiesAndMisplacedBlocksAlone) {
  std::vector<std::vector<int64_t>> cases(5, steady_stamps());
  cases[0].erase(cases[0].begin() + 100, cases[0].begin() + 700);
  std::mt19937 random(1);
  for (int64_t& t_ns : cases[1]) t_ns += random() % kTickNs;
  cases[2].insert(cases[2].begin() + 900, cases[3].begin() + 800, cases[3].begin() + 900);
  std::rotate(cases[3].begin() + 500, cases[3].begin() + 700, cases[3].begin() + 900);
  for (size_t i = 0; i < cases[4].size(); ++i) cases[4][i] = kTickNs * (i / 2);
  for (const std::vector<int64_t>& stored : cases) {
    std::vector<int64_t> stamps = stored;
    EXPECT_THAT(repair_stamps(stamps, [&](size_t a, size_t b) { return stored[a] == stored[b]; }),
                ::testing::IsEmpty());
    EXPECT_EQ(stamps, stored);
  }
}

}  // namespace
}  // namespace covey
