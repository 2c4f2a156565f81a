#include "sim/ray_bundle.h"

#include <gtest/gtest.h>

#include <numeric>

#include "sim/random.h"
#include "sim/scenario.h"

namespace covey::sim {

TEST(RayBundle, HitsTheFacesThatSingleRaysHit) {
  const Path path = invent_path(Scenario::kTable, 0, 1, 1);
  std::vector<Pose> poses(60);
  for (int t = 0; t < 60; ++t) poses[t] = path(t);
  const Room room = furnish_room(poses, 1);
  std::vector<int> furniture(room.boxes.size() - 1);
  std::iota(furniture.begin(), furniture.end(), 1);
  Random random(1, Purpose::kPath);
  for (const Pose& pose : poses) {
    RayBundle rays;
    RayBundle::Faces expected{};
    for (size_t i = 0; i < RayBundle::kSize; ++i) {
      const Vector3d ray = random.normal3();
      rays.set(i, ray.cast<float>());
      expected[i] = room.cast(pose.translation, pose.rotation * ray).face;
    }
    ASSERT_EQ(rays.cast(room, furniture, pose), expected);
  }
}

}  // namespace covey::sim
