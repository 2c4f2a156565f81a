#include "node/backlog.h"

#include <gmock/gmock.h>

namespace covey::live {
namespace {

using ::testing::ElementsAre;

constexpr int64_t kMs = 1'000'000;

std::vector<int64_t> frames_ms(Backlog& backlog, int64_t reached_ms) {
  std::vector<int64_t> stamps_ms;
  while (const auto frame = backlog.next(reached_ms * kMs)) stamps_ms.push_back(frame->at(0).t_ns / kMs);
  return stamps_ms;
}

void add_shots(Backlog& backlog, size_t camera, std::initializer_list<int64_t> stamps_ms) {
  for (const int64_t t_ms : stamps_ms) backlog.add(camera, {t_ms * kMs, {}});
}

TEST(Backlog, WaitsForTheImuAndSkipsOnlyWhatTheEstimatorIsLateFor) {
  Backlog backlog(1, 100 * kMs);
  add_shots(backlog, 0, {0, 50, 100, 150, 200, 250, 300, 350});
  EXPECT_THAT(frames_ms(backlog, -1), ElementsAre());
  EXPECT_THAT(frames_ms(backlog, 60), ElementsAre(0, 50));
  EXPECT_EQ(backlog.skipped(), 0);
  EXPECT_THAT(frames_ms(backlog, 5000), ElementsAre(250, 300, 350));
  EXPECT_EQ(backlog.skipped(), 3);
}

TEST(Backlog, StaysCurrentAtHalfTheSpeed) {
  Backlog backlog(1, 200 * kMs);
  for (int64_t t_ms = 0; t_ms < 10'000; t_ms += 100) {
    add_shots(backlog, 0, {t_ms, t_ms + 50});
    EXPECT_GE(backlog.next((t_ms + 50) * kMs).value().at(0).t_ns / kMs, t_ms - 150);
  }
  EXPECT_NEAR(backlog.skipped(), 100, 5);
}

TEST(Backlog, PairsTwoCamerasWhicheverLagsOrLosesShots) {
  Backlog backlog(2, 1000 * kMs);
  add_shots(backlog, 0, {0, 50, 150, 200});
  EXPECT_THAT(frames_ms(backlog, 1000), ElementsAre());
  add_shots(backlog, 1, {1, 100, 149, 205});
  EXPECT_THAT(frames_ms(backlog, 1000), ElementsAre(0, 150));
  EXPECT_EQ(backlog.unmatched(), 2);
}

TEST(Backlog, IsBoundedAndOutlivesAStampFromTheFuture) {
  Backlog backlog(1, 1'000'000 * kMs);
  add_shots(backlog, 0, {99'999'999});
  for (int64_t t_ms = 1; t_ms <= 1000; ++t_ms) {
    add_shots(backlog, 0, {t_ms});
    ASSERT_FALSE(backlog.next(0));
  }
  EXPECT_EQ(frames_ms(backlog, 1000).size(), kMaxShots);
  EXPECT_EQ(backlog.unmatched(), 1001 - kMaxShots);
}

}  // namespace
}  // namespace covey::live
