#include "link/channel.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <random>
#include <set>
#include <tuple>

#include "link/shards.h"

namespace covey::live {
namespace {

using namespace std::chrono_literals;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

constexpr TeamKey kTestKey{1, 2, 3};

/// Channels on one radio. Each has a clock of its own, which starts when it joins.
class Air {
 public:
  struct Member {
    Channel channel;
    Uptime joined_at;
    bool on = true;
    std::vector<Bytes> got = {};
    std::vector<Bytes> sent = {};  ///< Every packet, as an eavesdropper would record it.
  };

  Member& join(const std::string& name, const TeamKey& key = kTestKey) {
    const SessionId session{static_cast<uint8_t>(random_()), static_cast<uint8_t>(members_.size())};
    return members_.emplace_back(Member{Channel(name, key, session), now_});
  }

  void pass(Uptime duration) {
    for (const Uptime end = now_ + duration; now_ < end; now_ += 50ms) {
      for (Member& member : members_) {
        if (!member.on) continue;
        if (const std::optional<Bytes> beacon = member.channel.beacon(uptime(member))) broadcast(member, *beacon);
      }
      for (; !in_flight_.empty() && in_flight_.begin()->first <= now_; in_flight_.erase(in_flight_.begin())) {
        const auto& [to, packet] = in_flight_.begin()->second;
        if (to->on) give(*to, packet);
      }
    }
  }

  void transmit(Member& from, const Bytes& message, Party audience = Party::kRobot) {
    for (const Bytes& packet : from.channel.packets_for(message, uptime(from), audience)) broadcast(from, packet);
  }

  void send(Member& from, const Bytes& message) {
    transmit(from, message);
    pass(100ms);
  }

  void give(Member& to, const Bytes& packet) {
    if (std::optional<Bytes> message = to.channel.receive(packet, uptime(to))) to.got.push_back(*message);
  }

  LinkStatus status(const Member& member) const { return member.channel.status(uptime(member)); }

  double loss = 0;
  double duplication = 0;
  Uptime delay{};
  Uptime jitter{};

 private:
  Uptime uptime(const Member& member) const { return now_ - member.joined_at; }

  void broadcast(Member& from, const Bytes& packet) {
    EXPECT_LE(packet.size(), kMaxPacketBytes);
    from.sent.push_back(packet);
    const auto happens = [this](double chance) { return std::bernoulli_distribution(chance)(random_); };
    for (Member& to : members_) {
      if (&to == &from || happens(loss)) continue;
      for (int copies = happens(duplication) ? 2 : 1; copies > 0; --copies) {
        in_flight_.emplace(now_ + delay + Uptime(random_() % (jitter.count() + 1)), std::pair(&to, packet));
      }
    }
  }

  std::mt19937 random_{3};
  Uptime now_{};
  std::deque<Member> members_;
  std::multimap<Uptime, std::pair<Member*, Bytes>> in_flight_;
};

Bytes numbered_message(int number, size_t size) {
  std::mt19937 random(number);
  Bytes message(size);
  std::generate(message.begin(), message.end(), random);
  return message;
}

TEST(Channel, CarriesEverySizeWithLittleOverheadOnACleanLink) {
  Air air;
  auto& ada = air.join("ada");
  auto& bob = air.join("bob");
  air.pass(1s);
  EXPECT_THAT(air.status(ada).peers, ElementsAre("bob"));
  std::vector<Bytes> messages;
  for (const size_t size : {size_t{1}, kMaxShardBytes, kMaxShardBytes + 1, kMaxMessageBytes}) {
    air.send(ada, messages.emplace_back(numbered_message(0, size)));
  }
  air.send(ada, Bytes(kMaxMessageBytes + 1));
  EXPECT_EQ(bob.got, messages);
  EXPECT_EQ(air.status(ada).too_large_to_send, 1);
  EXPECT_LT(air.status(ada).packet_bytes_sent, 1.06 * kMaxMessageBytes);
}

TEST(Channel, DeliversNearlyAllOnceThroughLossDelayDuplicationAndReordering) {
  Air air;
  air.loss = 0.3;
  air.duplication = 0.2;
  air.delay = 500ms;
  auto& ada = air.join("ada");
  auto& bob = air.join("bob");
  air.pass(5s);
  std::set<Bytes> sent;
  for (int i = 0; i < 400; ++i) {
    air.jitter = i < 300 ? 0ms : 200ms;
    air.send(ada, *sent.insert(numbered_message(i, 12'000)).first);
    if (i == 299) {
      EXPECT_NEAR(air.status(ada).worst_loss, 0.3, 0.08);
    }
  }
  air.pass(4s);
  // Without spare shards, 0.7^10 = 3% would arrive.
  EXPECT_GT(bob.got.size(), 360U);
  for (const Bytes& message : bob.got) EXPECT_EQ(sent.erase(message), 1U);
  EXPECT_EQ(air.status(bob).incomplete, std::ssize(sent));
  EXPECT_EQ(bob.channel.pending_bytes(), 0U);
}

TEST(Channel, CarriesALargeTeamsFrequentSmallMessagesBesideItsWindows) {
  constexpr int kRobots = 16;
  constexpr size_t kPoseBytes = 300;
  // Packets that overtake one another count as lost, and so bring more spares, up to the most that one shard may have.
  for (const auto& [loss, jitter, most_packets] : {std::tuple(0.0, 0ms, 1), {0.3, 0ms, 4}, {0.3, 100ms, 5}}) {
    Air air;
    air.loss = loss;
    air.jitter = jitter;
    std::vector<Air::Member*> team;
    team.reserve(kRobots);
    for (int i = 0; i < kRobots; ++i) team.push_back(&air.join("robot" + std::to_string(i)));
    air.pass(20s);
    std::map<size_t, double> sent;
    size_t pose_packets = 0;
    for (int tick = 0; tick < 70; ++tick, air.pass(150ms)) {
      for (int i = 1; i < kRobots; ++i) {
        const size_t before = team[i]->sent.size();
        air.transmit(*team[i], numbered_message(tick * kRobots + i, kPoseBytes));
        pose_packets += team[i]->sent.size() - before;
        ++sent[kPoseBytes];
        if (tick % 7 != i % 7) continue;
        air.transmit(*team[i], numbered_message(tick * kRobots + i, 12'000));
        ++sent[12'000];
      }
    }
    air.pass(1s);

    const std::vector<Bytes>& got = team[0]->got;
    EXPECT_EQ(std::set(got.begin(), got.end()).size(), got.size());
    for (const auto& [bytes, count] : sent) {
      EXPECT_GE(std::ranges::count(got, bytes, &Bytes::size), loss > 0 ? 0.93 * count : count) << bytes << ' ' << loss;
    }
    // A small message is one packet, and its spares are copies of that size.
    EXPECT_LE(pose_packets, most_packets * sent[kPoseBytes]) << loss;
  }
}

TEST(Channel, ShowsNothingToAndTakesNothingFromAnotherKey) {
  Air air;
  auto& ada = air.join("Adalbert");
  auto& bob = air.join("bob");
  auto& eve = air.join("eve", kOpenKey);
  air.pass(1s);
  const std::string secret = "Adalbert";
  air.send(ada, Bytes(secret.begin(), secret.end()));
  air.send(eve, {1});
  EXPECT_EQ(bob.got.size(), 1U);
  EXPECT_THAT(eve.got, IsEmpty());
  EXPECT_THAT(air.status(eve).peers, IsEmpty());
  EXPECT_EQ(air.status(bob).forged, std::ssize(eve.sent));
  for (const Bytes& packet : ada.sent) {
    EXPECT_EQ(std::search(packet.begin(), packet.end(), secret.begin(), secret.end()), packet.end());
  }
}

TEST(Channel, DropsAndCountsAPacketWithAnyBitChangedOrCutAnywhere) {
  Air air;
  auto& ada = air.join("ada");
  auto& bob = air.join("bob");
  air.pass(1s);
  const Bytes packet = ada.channel.packets_for(Bytes{1, 2, 3}, 1s).at(0);
  for (size_t i = 0; i < packet.size(); ++i) {
    air.give(bob, Bytes(packet.data(), packet.data() + i));
    for (unsigned bit = 0; bit < 8; ++bit) {
      Bytes changed = packet;
      changed[i] ^= 1U << bit;
      air.give(bob, changed);
    }
  }
  air.give(bob, Bytes(kMaxPacketBytes + 1));
  const LinkStatus status = air.status(bob);
  EXPECT_THAT(bob.got, IsEmpty());
  EXPECT_EQ(status.wrong_version, 8);
  EXPECT_EQ(status.oversized, 1);
  EXPECT_EQ(status.forged + status.malformed + status.wrong_version, 9 * std::ssize(packet));
  air.give(bob, packet);
  EXPECT_EQ(bob.got.size(), 1U);
}

TEST(Channel, TakesNothingFromARecordingWheneverItIsPlayed) {
  Air air;
  auto& ada = air.join("ada");
  auto& bob = air.join("bob");
  air.pass(1s);
  for (int i = 0; i < 20; ++i) air.send(ada, numbered_message(i, 100'000));
  ASSERT_EQ(bob.got.size(), 20U);
  ada.on = false;
  const auto replay_to = [&](Air::Member& victim) {
    victim.got.clear();
    const LinkStatus before = air.status(victim);
    for (const Bytes& packet : ada.sent) air.give(victim, packet);
    const LinkStatus after = air.status(victim);
    EXPECT_THAT(victim.got, IsEmpty());
    EXPECT_EQ(after.replayed + after.unconfirmed - before.replayed - before.unconfirmed, std::ssize(ada.sent));
  };
  replay_to(bob);
  replay_to(ada);
  air.pass(60s);  // Bob has forgotten her.
  replay_to(bob);
  EXPECT_THAT(air.status(bob).peers, IsEmpty());
  bob.on = false;
  auto& restarted = air.join("bob");
  air.pass(2s);
  replay_to(restarted);
  ada.on = true;  // Her session is confirmed anew, but not her past.
  air.pass(2s);
  ASSERT_THAT(air.status(restarted).peers, ElementsAre("ada"));
  replay_to(restarted);
}

TEST(Channel, ResumesAfterAnOutageOfAnyLength) {
  for (const Uptime outage : {3s, 10s, 25s, 31s, 100s}) {
    Air air;
    auto& ada = air.join("ada");
    auto& bob = air.join("bob");
    air.pass(1s);
    air.loss = 1;
    air.pass(outage);
    air.loss = 0;
    air.pass(1s);
    air.send(ada, {1});
    EXPECT_EQ(bob.got.size(), 1U) << outage.count();
  }
}

TEST(Channel, TellsARestartFromADuplicateName) {
  Air air;
  auto& bob = air.join("bob");
  auto& ada = air.join("ada");
  air.pass(2s);
  ada.on = false;
  auto& restarted = air.join("ada");
  for (int i = 0; i < 25; ++i) {
    air.pass(100ms);
    EXPECT_THAT(air.status(bob).duplicate_names, IsEmpty());
  }
  air.send(restarted, {1});

  auto& namesake = air.join("ada");
  air.pass(4s);
  air.send(namesake, {2});
  air.send(restarted, {3});
  EXPECT_THAT(bob.got, ElementsAre(Bytes{1}, Bytes{3}));
  EXPECT_THAT(restarted.got, IsEmpty());
  EXPECT_EQ(air.status(bob).from_namesake, 1);
  for (const auto* member : {&bob, &restarted, &namesake})
    EXPECT_THAT(air.status(*member).duplicate_names, ElementsAre("ada"));
}

TEST(Channel, ListenersGetOnlyWhatIsForThemAndAreNoPeers) {
  Air air;
  auto& ada = air.join("ada");
  auto& bob = air.join("bob");
  air.join("", kOpenKey);
  air.pass(1s);
  EXPECT_FALSE(air.status(ada).is_watched);
  const std::array listeners{&air.join(""), &air.join("")};
  air.pass(4s);
  air.transmit(ada, {1}, Party::kListener);
  air.send(ada, {2});
  EXPECT_THAT(bob.got, ElementsAre(Bytes{2}));
  EXPECT_TRUE(air.status(bob).is_watched);
  EXPECT_THAT(air.status(bob).peers, ElementsAre("ada"));
  EXPECT_THAT(air.status(bob).peer_losses, ElementsAre(0));
  EXPECT_THAT(air.status(bob).duplicate_names, IsEmpty());
  EXPECT_EQ(air.status(bob).malformed, 0);
  for (Air::Member* listener : listeners) {
    EXPECT_THAT(listener->got, ElementsAre(Bytes{1}));
    EXPECT_THAT(air.status(*listener).peers, ElementsAre("ada", "bob"));
    listener->on = false;
  }
  air.pass(6s);
  EXPECT_FALSE(air.status(bob).is_watched);
}

TEST(Channel, AListenerFarAwayCostsTheTeamNoSpareShards) {
  Air air;
  auto& ada = air.join("ada");
  air.join("");
  air.loss = 0.3;
  air.pass(40s);
  EXPECT_EQ(air.status(ada).worst_loss, 0);
  const Bytes message(10 * kMaxShardBytes);
  EXPECT_EQ(ada.channel.packets_for(message, 40s).size(), 10U);
  EXPECT_GT(ada.channel.packets_for(message, 40s, Party::kListener).size(), 12U);
}

TEST(Channel, ConfirmsMorePeersThanABeaconCanEcho) {
  Air air;
  auto& first = air.join(std::string(Channel::kMaxNameBytes, 'a'));
  for (int i = 0; i < 60; ++i) air.join(std::to_string(i));
  air.pass(2s);
  EXPECT_EQ(air.status(first).peers.size(), 60U);
}

TEST(Channel, HoldsBoundedMemoryForMessagesThatNeverComplete) {
  Air air;
  auto& ada = air.join("ada");
  auto& bob = air.join("bob");
  air.pass(1s);
  for (int i = 0; i < 50; ++i) {
    std::vector<Bytes> packets = ada.channel.packets_for(Bytes(kMaxMessageBytes), 1s);
    packets.pop_back();
    for (const Bytes& packet : packets) air.give(bob, packet);
  }
  EXPECT_GT(bob.channel.pending_bytes(), Channel::kMaxPendingBytes / 2);
  EXPECT_LE(bob.channel.pending_bytes(), Channel::kMaxPendingBytes);
}

TEST(Roster, KeepsItsPeersThroughAFloodOfRecordedSessions) {
  const SessionId own{1};
  const SessionId peer{2};
  Roster roster("ada", own);
  ASSERT_EQ(roster.admit_beacon(peer, 1, {"bob", 0s, {{own, 0s, 0}}}, 1s), Admission::kFresh);
  for (int i = 0; i < 1500; ++i) {
    const SessionId old{3, static_cast<uint8_t>(i), static_cast<uint8_t>(i >> 8)};
    EXPECT_EQ(roster.admit_beacon(old, 1, {"old", 0s, {}}, 2s), Admission::kUnconfirmed);
  }
  EXPECT_EQ(roster.size(), Roster::kMaxSessions);
  EXPECT_EQ(roster.admit(peer, 2, 2s), Admission::kFresh);
}

}  // namespace
}  // namespace covey::live
