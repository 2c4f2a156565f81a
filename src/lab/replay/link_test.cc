#include "replay/link.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "replay/linked_robots.h"

namespace covey {
namespace {

Message first_bytes(const std::vector<std::shared_ptr<const Message>>& messages) {
  Message bytes;
  for (const auto& message : messages) bytes.push_back(message->at(0));
  return bytes;
}

TEST(Link, DeliversToOthersByArrivalThenSenderThenSequence) {
  Link link(3, {});
  link.send(2, {}, 10, {3});
  link.send(2, {}, 10, {4});
  link.send(1, {}, 10, {2});
  link.send(1, {}, 20, {5});
  link.send(0, {}, 5, {1});
  EXPECT_EQ(first_bytes(link.collect(0, {10})), Message{});
  EXPECT_EQ(first_bytes(link.collect(0, {11})), (Message{2, 3, 4}));
  EXPECT_EQ(first_bytes(link.collect(0, {99})), Message{5});
  EXPECT_EQ(first_bytes(link.collect(1, {99})), (Message{1, 3, 4}));
}

TEST(Link, SharesOneBufferAndFreesItOnceNobodyWaits) {
  Link link(5, {});
  link.close(4);
  link.send(0, {}, 0, {1});
  const std::weak_ptr<const Message> buffer = link.collect(1, {1}).at(0);
  EXPECT_EQ(link.collect(2, {1}).at(0), buffer.lock());
  EXPECT_FALSE(buffer.expired());
  link.close(3);
  EXPECT_TRUE(buffer.expired());
}

TEST(Link, LosesItsShareByTheSeedWhoeverElseListens) {
  const auto received = [](double loss, uint64_t seed, bool other_listens) {
    Link link(3, {loss, 0, seed});
    if (!other_listens) link.close(1);
    for (int i = 0; i < 2000; ++i) link.send(0, {}, i, {static_cast<uint8_t>(i)});
    return first_bytes(link.collect(2, {2000}));
  };
  EXPECT_NEAR(static_cast<double>(received(0.3, 1, true).size()), 1400, 70);
  EXPECT_EQ(received(0.3, 1, true), received(0.3, 1, false));
  EXPECT_NE(received(0.3, 1, true), received(0.3, 2, true));
  EXPECT_EQ(received(0, 1, true).size(), 2000U);
  EXPECT_EQ(received(1, 1, true).size(), 0U);
}

constexpr int64_t kLinkSecondNs = 1'000'000'000;

/// What robot 2 gets of the numbers below `count`, which robot 0 sends one a second.
Message numbers_carried(const LinkOptions& options, int count, bool other_listens = true) {
  Link link(3, options);
  if (!other_listens) link.close(1);
  for (int i = 0; i < count; ++i) link.send(0, {i * kLinkSecondNs}, i * kLinkSecondNs, {static_cast<uint8_t>(i)});
  return first_bytes(link.collect(2, {INT64_MAX}));
}

TEST(Link, RepeatsItsShare) {
  Message numbers = numbers_carried({.duplication = 0.4}, 250);
  EXPECT_NEAR(static_cast<double>(numbers.size()), 350, 25);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  EXPECT_EQ(numbers, numbers_carried({}, 250));
}

TEST(Link, ReordersWithinItsJitter) {
  const Message numbers = numbers_carried({.jitter_s = 3}, 250);
  EXPECT_FALSE(std::is_sorted(numbers.begin(), numbers.end()));
  EXPECT_THAT(numbers, ::testing::UnorderedElementsAreArray(numbers_carried({}, 250)));
  for (int i = 0; i < 250; ++i) EXPECT_LE(std::abs(numbers[i] - i), 3);
}

TEST(Link, DrawsEveryFaultWhoeverElseListens) {
  const LinkOptions all{.loss = 0.2, .seed = 5, .duplication = 0.3, .jitter_s = 2};
  EXPECT_EQ(numbers_carried(all, 250, true), numbers_carried(all, 250, false));
}

TEST(Link, LosesAllThatIsSentInAnOutage) {
  EXPECT_EQ(numbers_carried({.outage_start_s = 2, .outage_s = 3}, 10), (Message{0, 1, 5, 6, 7, 8, 9}));
  EXPECT_EQ(numbers_carried({.outage_start_s = 2, .outage_s = 3, .outage_period_s = 4}, 10), (Message{0, 1, 5, 9}));
}

TEST(Link, TakesEachFaultFromItsSetting) {
  Settings settings;
  const std::pair<const char*, const char*> values[] = {
      {"link.loss", "0.1"},         {"link.delay_s", "2"},  {"link.duplication", "0.3"},   {"link.jitter_s", "4"},
      {"link.outage_start_s", "5"}, {"link.outage_s", "6"}, {"link.outage_period_s", "7"}, {"link.range_m", "8"}};
  for (const auto& [key, value] : values) settings.set(key, value);
  EXPECT_THAT(link_options(settings, 9), ::testing::FieldsAre(0.1, 2, 9, 0.3, 4, 5, 6, 7, 8));
}

/// Sends a message at each frame, and counts those that it gets as frames.
struct CountingRobot {
  void start() {}
  void start_from(const InitialState& /*state*/) {}
  void add_imu(const ImuSample& /*sample*/) {}
  void add_frame(const Frame& /*frame*/) {}
  void receive(std::span<const uint8_t> /*message*/) { ++counts.frames; }
  static std::vector<Estimate> take_estimates() { return {}; }
  static std::vector<Message> take_messages() { return {{1}}; }
  RobotSummary summary() const { return counts; }
  static Calibration calibration() { return {}; }

  RobotSummary counts;
};

/// Moves along x, with a true state each second.
struct Walker : Source {
  Walker(double speed_m_s, int seconds) {
    for (int s = 0; s < seconds; ++s) {
      TruthSample& state = given.truth.emplace_back();
      state.t_ns = s * kLinkSecondNs;
      state.T_world_imu.translation.x() = speed_m_s * s;
    }
  }
  const SourceInfo& info() const override { return given; }
  std::optional<ImuSample> next_imu() override { return std::nullopt; }
  std::optional<Frame> next_frame() override { return std::nullopt; }

  SourceInfo given;
};

TEST(LinkedRobots, HearOneAnotherOnlyWithinRange) {
  Walker stays(0, 1);
  Walker leaves(1, 20);
  const auto heard = [](double range_m, const std::vector<Source*>& sources) {
    LinkedRobots<CountingRobot> team(std::vector<CountingRobot>(2), {.range_m = range_m}, sources);
    for (int i = 0; i < 40; ++i) {
      Step step;
      step.team_ns = step.next_team_ns = step.frame.t_ns = i / 2 * kLinkSecondNs;
      static_cast<void>(team.process(i % 2, step));
    }
    return std::pair(team.finish(0).frames, team.finish(1).frames);
  };
  // Sent from 0 to 5 m away, and collected from 1 to 5 m away.
  EXPECT_THAT(heard(5.5, {&stays, &leaves}), ::testing::Pair(6, 5));
  EXPECT_THAT(heard(0, {&stays, &leaves}), ::testing::Pair(19, 19));
  Walker unplaced(0, 0);
  EXPECT_THROW(heard(5.5, {&stays, &unplaced}), InputError);
}

}  // namespace
}  // namespace covey
