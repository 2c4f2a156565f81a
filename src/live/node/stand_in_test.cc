#include "node/stand_in.h"

#include <gtest/gtest.h>

#include <atomic>
#include <stdexcept>

namespace covey::live {
namespace {

constexpr std::chrono::microseconds kShortPeriod{100};

TEST(StandIn, WorksAllThroughALongCallAndAtNoOtherTime) {
  std::atomic<int> turns = 0;
  StandIn stand_in([&turns] { ++turns; }, kShortPeriod);
  for (int call = 0; call < 20; ++call) {
    const int before = turns;
    std::this_thread::sleep_for(5 * kShortPeriod);
    EXPECT_EQ(turns, before);
    stand_in.cover([&] {
      while (turns < before + 3) std::this_thread::yield();
    });
  }
}

TEST(StandIn, PassesOnWhatEitherThreadThrowsAndGoesOn) {
  std::atomic<int> turns = 0;
  StandIn stand_in(
      [&turns] {
        if (++turns == 1) throw std::range_error("work");
      },
      kShortPeriod);
  const auto wait_for_turn = [&turns] {
    for (const int before = turns; turns == before;) std::this_thread::yield();
  };
  EXPECT_THROW(stand_in.cover([&] {
    while (turns == 0) std::this_thread::yield();
  }),
               std::range_error);
  EXPECT_THROW(stand_in.cover([] { throw std::length_error("call"); }), std::length_error);
  EXPECT_NO_THROW(stand_in.cover(wait_for_turn));
}

}  // namespace
}  // namespace covey::live
