#include "node/stamp_mender.h"

#include <gmock/gmock.h>

#include <functional>
#include <random>
#include <span>

namespace covey::live {
namespace {

constexpr int64_t kPeriodNs = 5'000'000;
constexpr int64_t kSamples = 3000;

struct Mended {
  std::vector<StampMender::Release> released;
  int64_t longest_wait = 0;  ///< In arrivals, once the first third has passed.
  std::string repair;
};

Mended mend(const std::function<int64_t(int64_t)>& stamp_of) {
  StampMender mender;
  Mended mended;
  for (int64_t i = 0; i < kSamples; ++i) {
    for (const StampMender::Release& release : mender.add(stamp_of(i), static_cast<float>(i))) {
      mended.released.push_back(release);
      if (i > kSamples / 3) mended.longest_wait = std::max(mended.longest_wait, i - release.number);
    }
  }
  mended.repair = mender.repair();
  return mended;
}

TEST(StampMender, NeitherDelaysNorChangesSteadyStampsWhateverTheirJitterGapsAndJumps) {
  const auto stamp_of = [](int64_t i) {
    return (i % 1300 + (i > 500 ? 100 : 0) + (i > 2000 ? 5000 : 0)) * kPeriodNs + i * 7919 % 1000 * 1000;
  };
  const Mended mended = mend(stamp_of);
  ASSERT_EQ(std::ssize(mended.released), kSamples);
  for (const StampMender::Release& release : mended.released) ASSERT_EQ(release.t_ns, stamp_of(release.number));
  EXPECT_EQ(mended.longest_wait, 0);
  EXPECT_EQ(mended.repair, "");
}

TEST(StampMender, SpreadsBurstsOfAnyLengthAndWaitsForOneAtMost) {
  for (const int64_t burst : {2, 5, 10, 40}) {
    std::mt19937 random(burst);
    std::vector<int64_t> delays_ns(kSamples);
    for (int64_t& delay_ns : delays_ns) delay_ns = static_cast<int64_t>(random() % 1'000'000);
    const Mended mended = mend([&](int64_t i) {
      return (i / burst * burst + burst - 1) * kPeriodNs + delays_ns[i / burst] + i % burst * 10'000;
    });
    EXPECT_GE(std::ssize(mended.released), kSamples - burst);
    // The first has passed, a burst late, before anything was amiss. Those after it catch up at twice the rate.
    for (const StampMender::Release& release : std::span(mended.released).subspan(3 * burst))
      ASSERT_NEAR(release.t_ns, release.number * kPeriodNs + 700'000, 1'000'000) << burst << " " << release.number;
    EXPECT_LE(mended.longest_wait, burst);
    EXPECT_THAT(mended.repair, ::testing::HasSubstr("in bursts"));
  }
}

TEST(StampMender, SpreadsAStallAndThenStopsWaiting) {
  const Mended mended = mend([](int64_t i) { return (i > 700 && i < 730 ? 700 : i) * kPeriodNs; });
  ASSERT_EQ(std::ssize(mended.released), kSamples);
  for (const StampMender::Release& release : mended.released) ASSERT_EQ(release.t_ns, release.number * kPeriodNs);
  EXPECT_EQ(mended.longest_wait, 0);
  EXPECT_THAT(mended.repair, ::testing::HasSubstr("stalls"));
}

TEST(StampMender, PutsSamplesInOrderOnceItHasSeenHowFarTheyStray) {
  // Of each 50, one comes three places late.
  const Mended mended = mend([](int64_t i) { return (i + (i % 50 == 49 ? -3 : i % 50 > 45 ? 1 : 0)) * kPeriodNs; });
  EXPECT_GE(std::ssize(mended.released), kSamples - 4);
  for (int64_t i = 50; i < std::ssize(mended.released); ++i) ASSERT_EQ(mended.released[i].t_ns, i * kPeriodNs);
}

TEST(StampMender, HoldsOnlySoManyOfAClockThatStands) {
  EXPECT_GT(std::ssize(mend([](int64_t /*i*/) { return 0; }).released), kSamples - 1024);
}

}  // namespace
}  // namespace covey::live
