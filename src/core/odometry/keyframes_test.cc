#include "odometry/keyframes.h"

#include <gtest/gtest.h>

#include "filter/test_states.h"

namespace covey {
namespace {

/// A window of six poses, fed every 11 ms with exact pixels of a wall 4 m away.
struct SlidingWindow {
  static constexpr int kCapacity = 6;
  static constexpr int64_t kPeriodNs = 11'000'000;

  explicit SlidingWindow(bool by_parallax) : keyframes(kCapacity, by_parallax) {}

  void add(const Pose& T_world_imu, int64_t first_id = 0) {
    if (keyframes.leaving() != kNoSlot) table.forget(keyframes.leaving());
    const int slot = keyframes.add(frames++ * kPeriodNs);
    window.clones[slot].T_world_imu = T_world_imu;
    const Camera& camera = window.mounts[0].camera;
    std::vector<TrackPoint> points;
    for (int row = 0; row < 4; ++row) {
      for (int col = 0; col < 4; ++col) {
        const Vector3d p_world(0.2 * col - 0.3, 0.2 * row - 0.3, 4);
        const Eigen::Vector2f pixel =
            camera.project(window.T_world_cam(slot, 0).inverse() * p_world).value().cast<float>();
        points.push_back({first_id + 4 * row + col, pixel.x(), pixel.y()});
      }
    }
    table.observe(points, slot, 0, camera);
    keyframes.choose_leaving(window, table.tracks(), 1);
  }

  /// The numbers of the frames in the window, oldest first.
  [[nodiscard]] std::vector<int64_t> kept() const {
    std::vector<int64_t> numbers;
    numbers.reserve(kCapacity);
    for (const int slot : keyframes.slots()) numbers.push_back(keyframes.stamp_ns(slot) / kPeriodNs);
    return numbers;
  }

  testing::Random random{1};
  Window window = testing::random_state(random, kCapacity).window;
  Keyframes keyframes;
  TrackTable table;
  int64_t frames = 0;
};

using Numbers = std::vector<int64_t>;

}  // namespace

TEST(Keyframes, ThePapersWindowIsTheLastFrames) {
  SlidingWindow sliding(false);
  for (int i = 0; i < 20; ++i) sliding.add({});
  EXPECT_EQ(sliding.kept(), (Numbers{14, 15, 16, 17, 18, 19}));
  EXPECT_EQ(sliding.keyframes.leaving(), sliding.keyframes.slots().front());
  EXPECT_TRUE(sliding.keyframes.has_new_keyframe());
}

// The 28th frame is the first that is more than 0.3 s later.
TEST(Keyframes, ACameraThatOnlyTurnsKeepsThemByTime) {
  SlidingWindow sliding(true);
  for (int i = 0; i < 150; ++i) sliding.add({exp_so3({0, 0.004 * i, 0}), Vector3d::Zero()});
  EXPECT_EQ(sliding.kept(), (Numbers{56, 84, 112, 140, 148, 149}));
  EXPECT_FALSE(sliding.keyframes.has_new_keyframe());
  EXPECT_EQ(sliding.keyframes.stamp_ns(sliding.keyframes.newest_keyframe()), 140 * SlidingWindow::kPeriodNs);
}

// A centimetre is 1.14 px, so a parallax of 8 px takes four frames at 2 cm each, and one at 8 cm.
TEST(Keyframes, AMovingCameraKeepsThemByParallax) {
  SlidingWindow slow(true);
  SlidingWindow fast(true);
  for (int i = 0; i < 16; ++i) {
    slow.add({Matrix3d::Identity(), {0.02 * i, 0, 0}});
    fast.add({Matrix3d::Identity(), {0.08 * i - 0.6, 0, 0}});
  }
  EXPECT_EQ(slow.kept(), (Numbers{0, 4, 8, 12, 14, 15}));
  EXPECT_EQ(fast.kept(), (Numbers{10, 11, 12, 13, 14, 15}));
}

TEST(Keyframes, TheFramesOnBothSidesOfABreakOfAllTracksStay) {
  SlidingWindow sliding(true);
  for (int i = 0; i < 20; ++i) sliding.add({}, i < 10 ? 0 : 100);
  EXPECT_EQ(sliding.kept(), (Numbers{0, 9, 10, 18, 19}));
}

}  // namespace covey
