#include "replay/link.h"

#include <gmock/gmock.h>

namespace covey {
namespace {

Message first_bytes(const std::vector<std::shared_ptr<const Message>>& messages) {
  Message bytes;
  for (const auto& message : messages) bytes.push_back(message->at(0));
  return bytes;
}

TEST(Link, DeliversToOthersByArrivalThenSenderThenSequence) {
  Link link(3, 0, 0);
  link.send(2, 10, {3});
  link.send(2, 10, {4});
  link.send(1, 10, {2});
  link.send(1, 20, {5});
  link.send(0, 5, {1});
  EXPECT_EQ(first_bytes(link.collect(0, 10)), Message{});
  EXPECT_EQ(first_bytes(link.collect(0, 11)), (Message{2, 3, 4}));
  EXPECT_EQ(first_bytes(link.collect(0, 99)), Message{5});
  EXPECT_EQ(first_bytes(link.collect(1, 99)), (Message{1, 3, 4}));
}

TEST(Link, SharesOneBufferAndFreesItOnceNobodyWaits) {
  Link link(5, 0, 0);
  link.close(4);
  link.send(0, 0, {1});
  const std::weak_ptr<const Message> buffer = link.collect(1, 1).at(0);
  EXPECT_EQ(link.collect(2, 1).at(0), buffer.lock());
  EXPECT_FALSE(buffer.expired());
  link.close(3);
  EXPECT_TRUE(buffer.expired());
}

TEST(Link, LosesItsShareByTheSeedWhoeverElseListens) {
  const auto received = [](double loss, uint64_t seed, bool other_listens) {
    Link link(3, loss, seed);
    if (!other_listens) link.close(1);
    for (int i = 0; i < 2000; ++i) link.send(0, i, {static_cast<uint8_t>(i)});
    return first_bytes(link.collect(2, 2000));
  };
  EXPECT_NEAR(static_cast<double>(received(0.3, 1, true).size()), 1400, 70);
  EXPECT_EQ(received(0.3, 1, true), received(0.3, 1, false));
  EXPECT_NE(received(0.3, 1, true), received(0.3, 2, true));
  EXPECT_EQ(received(0, 1, true).size(), 2000U);
  EXPECT_EQ(received(1, 1, true).size(), 0U);
}

}  // namespace
}  // namespace covey
