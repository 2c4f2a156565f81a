#include "team/peer_standing.h"

#include <gtest/gtest.h>

namespace covey {

class PeersWindows : public ::testing::Test {
 protected:
  void judge(uint64_t peer, int windows, bool agrees) {
    Snapshot snapshot;
    snapshot.key.session = peer;
    snapshot.sender = "peer" + std::to_string(peer);
    StoredWindow window;
    window.snapshot = std::make_shared<const Snapshot>(snapshot);
    for (int i = 0; i < windows; ++i) {
      window.id = next_id++;
      for (int again = 0; again < 10; ++again) standing.add(window, agrees);
    }
  }

  PeerStanding standing;
  int next_id = 0;
};

TEST_F(PeersWindows, OneWhoContradictsTheRestIsLeftOutUntilItAgreesAgain) {
  judge(1, 5, true);
  judge(2, 2, false);
  EXPECT_FALSE(standing.is_left_out(2));
  judge(2, 6, false);
  EXPECT_EQ(standing.left_out(), std::vector<std::string>{"peer2"});
  judge(2, 5, true);
  EXPECT_TRUE(standing.left_out().empty());
}

TEST_F(PeersWindows, ARobotThatAllContradictBlamesNone) {
  for (const uint64_t peer : {1, 2}) judge(peer, 20, false);
  EXPECT_TRUE(standing.left_out().empty());
}

}  // namespace covey
