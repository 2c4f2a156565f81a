#include "odometry/movers.h"

#include <gtest/gtest.h>

namespace covey {

TEST(Movers, ATrackAmongManyThatFailIsOnSomethingThatMovesUntilThatIsLongAgo) {
  const auto direction = [](int track) { return Vector3d(0.02 * track, 0, 1).normalized(); };
  Movers movers;
  movers.advance_to(0);
  // The first ten are on a passer-by, whose middle passes by chance. Of the others, one in five fails.
  for (int track = 0; track < 40; ++track)
    movers.add(track, direction(track), track < 10 ? track == 5 : track % 5 != 4);
  EXPECT_TRUE(movers.surround(5, direction(5)));
  for (int track = 15; track < 40; ++track) EXPECT_FALSE(movers.surround(track, direction(track))) << track;
  movers.advance_to(1'000'000'000);
  EXPECT_FALSE(movers.surround(5, direction(5)));
}

}  // namespace covey
