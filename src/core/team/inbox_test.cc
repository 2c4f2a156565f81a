#include "team/inbox.h"

#include <gtest/gtest.h>

#include <map>

namespace covey {
namespace {

Snapshot window_of_session(uint64_t session) {
  Snapshot snapshot;
  snapshot.key.session = session;
  return snapshot;
}

TEST(Inbox, KeepsToItsRateAndATalkativePeerCrowdsOutNoOther) {
  constexpr int64_t kStepNs = 5'000'000;
  Inbox inbox(10);
  std::map<uint64_t, int> taken;
  for (int64_t step = 0; step < 4000; ++step) {
    inbox.advance_to(step * kStepNs);
    inbox.add(window_of_session(1));
    if (step % 100 == 0 && step < 3000) inbox.add(window_of_session(2));
    while (const std::optional<Snapshot> snapshot = inbox.take()) ++taken[snapshot->key.session];
  }
  EXPECT_EQ(taken[1] + taken[2], 200);
  EXPECT_EQ(taken[2], 30);
}

TEST(Inbox, ASlowCameraDoesNotLowerTheRate) {
  Inbox inbox(12);
  int taken = 0;
  for (int64_t frame = 0; frame <= 50; ++frame) {
    inbox.advance_to(frame * 200'000'000);
    for (int i = 0; i < 5; ++i) inbox.add(window_of_session(1));
    while (inbox.take()) ++taken;
  }
  EXPECT_NEAR(taken, 120, 2);
}

TEST(Inbox, HoldsNothingBackWithoutARateOrBeforeTheFirstFrame) {
  Inbox unlimited(0);
  unlimited.advance_to(0);
  Inbox unstarted(10);
  for (Inbox* inbox : {&unlimited, &unstarted}) {
    for (int i = 0; i < 100; ++i) {
      inbox->add(window_of_session(1));
      EXPECT_TRUE(inbox->take());
    }
  }
}

}  // namespace
}  // namespace covey
