#include "link/team_link.h"

#include <gmock/gmock.h>

#include <functional>

namespace covey::live {
namespace {

bool comes_true(const std::function<bool()>& condition) {
  for (int i = 0; i < 3000 && !condition(); ++i) std::this_thread::sleep_for(std::chrono::milliseconds(10));
  return condition();
}

TEST(MessageQueue, DropsTheOldestBeyondEitherLimit) {
  MessageQueue queue;
  for (uint8_t i = 0; i < 6; ++i) queue.push(Bytes(MessageQueue::kMaxBytes / 4, i));
  EXPECT_EQ(queue.overflowed(), 2);
  EXPECT_EQ(queue.take().front().front(), 2);
  for (size_t i = 0; i <= MessageQueue::kMaxMessages; ++i) queue.push({1});
  EXPECT_EQ(queue.overflowed(), 3);
  EXPECT_EQ(queue.take().size(), MessageQueue::kMaxMessages);
}

TEST(TeamLink, CarriesMessagesOverLoopbackAndCountsWhatStrangersWrite) {
  const TeamLinkOptions options{{71}, TeamKey{7}};
  TeamLink ada("ada", options);
  TeamLink bob("bob", options);
  ASSERT_TRUE(comes_true([&] { return !ada.status().peers.empty() && !bob.status().peers.empty(); }));
  const Bytes message(30'000, 5);
  ada.send(message);
  ASSERT_TRUE(comes_true([&] { return bob.status().messages_received > 0; }));
  EXPECT_THAT(bob.take(), ::testing::ElementsAre(message));
  EXPECT_EQ(ada.status().replayed, 0) << "it must not hear itself";

  Domain domain(options.domain, {100'000});
  Writer<msg::Packet> stranger(domain, "covey/team", {false, 1});
  Bytes other_version = seal({{}, 1, {1}}, *options.key);
  ++other_version[3];
  EXPECT_TRUE(comes_true([&] {
    for (const Bytes& bytes : {Bytes{}, Bytes(5000), Bytes(50'000), other_version, seal({{}, 1, {1}}, kOpenKey)}) {
      msg::Packet packet{};
      msg::lend(packet.data, bytes);
      stranger.write(packet);
    }
    const LinkStatus status = bob.status();
    return status.malformed > 0 && status.oversized > 0 && status.wrong_version > 0 && status.forged > 0;
  }));
  EXPECT_TRUE(bob.take().empty());
}

}  // namespace
}  // namespace covey::live
