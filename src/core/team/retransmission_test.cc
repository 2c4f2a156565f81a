#include "team/retransmission.h"

#include <gtest/gtest.h>

#include <set>

#include "team/send_budget.h"

namespace covey {

TEST(Retransmission, AsksForExactlyWhatWasMissedWhileThePeerIsInReach) {
  Retransmission retransmission;
  Snapshot heard;
  heard.historical = true;
  for (const uint32_t number : {1, 20, 4}) {
    heard.key = {7, number};
    retransmission.count_stored(heard);
  }
  std::set<uint32_t> asked;
  for (int message = 0; message < 3; ++message) {
    for (const WindowKey& key : retransmission.ask()) asked.insert(key.number);
  }
  EXPECT_EQ(asked.size(), 17);
  EXPECT_FALSE(asked.contains(1) || asked.contains(4) || asked.contains(20));
  static_cast<void>(retransmission.ask());
  EXPECT_TRUE(retransmission.ask().empty());

  heard.key.number = UINT32_MAX;
  heard.wants = {{1, 5}, {2, 6}, {1, 5}};
  retransmission.hear_wants(heard, 1);
  retransmission.count_stored(heard);
  EXPECT_EQ(retransmission.next_wanted(), 5);
  EXPECT_EQ(retransmission.next_wanted(), std::nullopt);
}

TEST(SendBudget, HoldsTheMeanRateWithMessagesOfAnySize) {
  for (const size_t size : {100, 7000, 30000}) {
    SendBudget budget(10);
    size_t sent = 0;
    for (int64_t step = 0; step < 20'000; ++step) {
      budget.advance_to(step * 5'000'000);
      if (!budget.allows_news()) continue;
      budget.spend(size);
      sent += size;
    }
    EXPECT_NEAR(sent, 1e6, size);
  }
}

}  // namespace covey
