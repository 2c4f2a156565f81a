#include "odometry/track_table.h"

#include <gtest/gtest.h>

#include "testing/rigs.h"

namespace covey {

TEST(TrackTable, SortsIdsAndSkipsRepeatsAndImpossiblePixels) {
  TrackTable table;
  const std::vector<TrackPoint> points = {{7, 10, 10}, {-3, 20, 20}, {7, 30, 30}, {5, NAN, 1}, {4, 40, 40}};
  table.observe(points, 0, 0, Camera(testing::camera_calibration()));
  ASSERT_EQ(table.tracks().size(), 3);
  EXPECT_TRUE(std::ranges::is_sorted(table.tracks(), {}, &Track::id));
  EXPECT_EQ(table.find(7)->size(), 1);
  EXPECT_EQ(table.find(5), nullptr);
}

TEST(TrackTable, RecycledTracksStartClean) {
  const Camera camera(testing::camera_calibration());
  TrackTable table;
  table.observe(std::vector<TrackPoint>{{1, 10, 10}, {2, 20, 20}}, 0, 0, camera);
  table.observe(std::vector<TrackPoint>{{2, 21, 21}}, 1, 0, camera);
  for (Track& track : table.tracks()) {
    track.used = track.size();
    track.misses = 1;
  }
  table.forget(0);
  table.observe(std::vector<TrackPoint>{{3, 30, 30}}, 0, 0, camera);
  EXPECT_EQ(table.find(1), nullptr);
  EXPECT_TRUE(table.find(2)->unused().empty());
  EXPECT_EQ(table.find(3)->unused().size(), 1);
  EXPECT_EQ(table.find(3)->misses, 0);
}

}  // namespace covey
