#include "team/receive_budget.h"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

namespace covey {
namespace {

/// Forty peers send 5 kB/s each for a minute. Returns what is read of each in the second half, in kB/s.
std::vector<double> read_kb_s(double limit_kb_s, const std::function<double(int peer, double t_s)>& distance_m) {
  constexpr int kPeers = 40;
  ReceiveBudget budget(limit_kb_s);
  std::vector<double> read(kPeers);
  std::vector<double> heard_s(kPeers, -100);
  for (int64_t step = 0; step < 600; ++step) {
    const double t_s = 0.1 * static_cast<double>(step);
    budget.advance_to(step * 100'000'000);
    std::vector<Peer> placed;
    for (int i = 0; i < kPeers; ++i) {
      if (budget.admits(std::to_string(i), 500)) {
        heard_s[i] = t_s;
        if (step >= 300) read[i] += 0.5 / 30;
      }
      if (t_s - heard_s[i] > 1 || std::isnan(distance_m(i, t_s))) continue;
      Peer& peer = placed.emplace_back();
      peer.name = std::to_string(i);
      peer.T_imu_peer.translation.x() = distance_m(i, t_s);
    }
    if (budget.is_due()) budget.choose(placed);
  }
  return read;
}

TEST(ReceiveBudget, KeepsToItsLimitAndHearsTheNearestAlwaysAndAllOthersInTurn) {
  // The two that were furthest come nearest.
  const std::vector<double> read =
      read_kb_s(100, [](int peer, double t_s) { return peer >= 38 && t_s > 5 ? 0.5 : 1 + peer; });
  EXPECT_LE(std::reduce(read.begin(), read.end()), 100);
  for (const int near : {0, 1, 8, 38, 39}) EXPECT_NEAR(read[near], 5, 0.01) << near;
  for (int far = 20; far < 38; ++far) {
    EXPECT_GT(read[far], 0) << far;
    EXPECT_LT(read[far], 2) << far;
  }
}

TEST(ReceiveBudget, GivesPeersThatItCannotPlaceTheirTurns) {
  for (const double kb_s : read_kb_s(50, [](int, double) { return NAN; })) EXPECT_NEAR(kb_s, 45.0 / 40, 0.4);
}

TEST(ReceiveBudget, KeepsToALimitThatIsLessThanOnePeerSends) {
  const std::vector<double> read = read_kb_s(2, [](int peer, double) { return peer; });
  EXPECT_NEAR(std::reduce(read.begin(), read.end()), 2, 0.1);
}

}  // namespace
}  // namespace covey
