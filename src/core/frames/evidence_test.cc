#include "frames/evidence.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey {
namespace {

// Views are drawn as the table says. However long a trial goes on, the bounds of Wald's test hold.
TEST(Evidence, KeepsItsStatedErrorRates) {
  const auto share_that_reaches = [](double bound, double Evidence::Outcome::*chance, bool places_repeat) {
    constexpr int kTrials = 20'000;
    testing::Random random(1);
    double reached = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      Evidence evidence;
      for (int view = 0; view < 20 && evidence.log_odds(places_repeat) / bound < 1; ++view) {
        double draw = random.uniform(0, 1);
        const auto* outcome =
            std::ranges::find_if(Evidence::kOutcomes, [&](const auto& o) { return (draw -= o.*chance) <= 1e-9; });
        evidence.add(std::min(outcome->most_unseen, 1.0), 1);
      }
      reached += evidence.log_odds(places_repeat) / bound >= 1 ? 1.0 / kTrials : 0;
    }
    return reached;
  };
  for (const bool places_repeat : {false, true}) {
    const auto alike = places_repeat ? &Evidence::Outcome::repeating : &Evidence::Outcome::alike;
    EXPECT_LT(share_that_reaches(Evidence::kProved, alike, places_repeat), 1e-3);
    EXPECT_LT(share_that_reaches(Evidence::kRefuted, &Evidence::Outcome::same, places_repeat), 1e-2);
    EXPECT_GT(share_that_reaches(Evidence::kProved, &Evidence::Outcome::same, places_repeat), 0.9);
    EXPECT_GT(share_that_reaches(Evidence::kRefuted, alike, places_repeat), 0.9);
  }
}

TEST(Evidence, NoLongPastOutweighsAFewViewsThatDiffer) {
  Evidence evidence;
  for (int view = 0; view < 1000; ++view) evidence.add(0, 1);
  for (int view = 0; view < 5; ++view) evidence.add(1, 1);
  EXPECT_LT(evidence.log_odds(), Evidence::kRefuted);
}

TEST(Evidence, TakesOnlyTheDoubtsOfWhatMayHoldTheSameViews) {
  Evidence fitting;
  fitting.add(0, 1);
  Evidence differing;
  differing.add(1, 1);
  Evidence sum;
  sum.add_doubts_of(fitting);
  EXPECT_EQ(sum.log_odds(), 0);
  sum.add_doubts_of(differing);
  EXPECT_EQ(sum.log_odds(), differing.log_odds());
}

}  // namespace
}  // namespace covey
