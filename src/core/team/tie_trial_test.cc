#include "team/tie_trial.h"

#include <gtest/gtest.h>

#include "frames/test_ties.h"

namespace covey {

class OnTrial : public ::testing::Test {
 protected:
  OnTrial() {
    for (int i = 0; i < 8; ++i) {
      const testing::Flight flight({.seed = 1U + i, .phase = 0.8 * i});
      history.add(flight.snapshot("me", 12 * (i + 1)));
      history.add(testing::in_frame(flight.snapshot("peer", 12 * (i + 1)), kFrame));
    }
  }

  static constexpr WorldId kFrame = 5;
  History history{"me", true};
  Pose right = testing::another_frame().inverse();
  Pose wrong = right * Pose{exp_so3({0, 0, 0.3}), Vector3d::Zero()};
};

TEST_F(OnTrial, StoredWindowsProveTheRightTransformAndRefuteAWrongOne) {
  EXPECT_GT(audit(kKnownWorldId, kFrame, right, history).log_odds(), Evidence::kProved);
  EXPECT_LT(audit(kKnownWorldId, kFrame, wrong, history).log_odds(), Evidence::kRefuted);
  EXPECT_EQ(audit(kKnownWorldId, kFrame, right * Pose{Matrix3d::Identity(), {0, 50, 0}}, history).log_odds(), 0);
}

TEST_F(OnTrial, OneViewCountsOnceAndAPictureOnlyAgainstItself) {
  const StoredWindow& own = history.window(0);
  const PlacedView view{own.view, own.place, own.snapshot->newest_view()};
  const std::array windows{&history.window(1)};
  Trial trial;
  EXPECT_FALSE(trial.look(view, right, windows, Trial::Stage::kPicture));
  EXPECT_TRUE(trial.look(view, right, windows));
  EXPECT_FALSE(trial.look(view, right, windows));
  EXPECT_GT(trial.evidence.log_odds(), 0);
  EXPECT_LT(trial.evidence.log_odds(), Evidence::kProved);
  EXPECT_GT(Trial().look(view, wrong, windows, Trial::Stage::kPicture).value().unseen, Evidence::kSuspectUnseen);
}

}  // namespace covey
