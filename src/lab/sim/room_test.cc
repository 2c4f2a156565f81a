#include "sim/room.h"

#include <gtest/gtest.h>

#include "sim/scenario.h"

namespace covey::sim {

TEST(Room, RaysStopAtTheNearestFace) {
  const Room room{{Box(Vector3d(-5, -5, 0), Vector3d(5, 5, 3)), Box(Vector3d(3, -1, 0), Vector3d(4, 1, 2)),
                   Box(Vector3d(1, -1, 0), Vector3d(2, 1, 1))}};
  const auto cast = [&](const Vector3d& origin, const Vector3d& direction) {
    const Hit hit = room.cast(origin, direction);
    return std::pair(hit.distance, hit.face);
  };
  EXPECT_EQ(cast({0, 0, 0.5}, {1, 0, 0}), std::pair(1.0, 12));
  EXPECT_EQ(cast({0, 0, 1.5}, {1, 0, 0}), std::pair(3.0, 6));
  EXPECT_EQ(cast({0, 0, 2.5}, {2, 0, 0}), std::pair(2.5, 1));
  EXPECT_EQ(cast({0, 0, 0.5}, {-1, 0, 0}), std::pair(5.0, 0));
  EXPECT_EQ(cast({1.5, 0, 2}, {0, 0, -1}), std::pair(1.0, 17));
}

TEST(Room, LeavesSpaceRoundEveryPoseAndHasATableOnlyWhereGazesMeet) {
  for (const Scenario scenario : {Scenario::kRoom, Scenario::kTable, Scenario::kLongRoom}) {
    for (uint64_t seed = 0; seed < 5; ++seed) {
      const Path path = invent_path(scenario, 0, 1, seed);
      std::vector<Pose> poses(100);
      for (int t = 0; t < 100; ++t) poses[t] = path(t);
      const Room room = furnish_room(poses, seed);
      for (const Pose& pose : poses) {
        ASSERT_TRUE(room.boxes.front().contains(pose.translation));
        for (size_t i = 1; i < room.boxes.size(); ++i)
          ASSERT_GT(room.boxes[i].exteriorDistance(pose.translation), 0.29);
      }
      EXPECT_EQ(room.cast({0, 0, 1.5}, {0, 0, -1}).face >= kFacesPerBox, scenario == Scenario::kTable);
    }
  }
}

}  // namespace covey::sim
