#include "wire/snapshot.h"

#include <gtest/gtest.h>

#include "testing/scene.h"

namespace covey {
namespace {

/// The root mean square of how far the pixels of `sent` are from those of the same tracks in `reference`.
double pixel_distance(const Snapshot& sent, const Snapshot& reference) {
  double sum = 0;
  double count = 0;
  for (const SharedTrack& track : sent.tracks) {
    const auto same = std::ranges::find(reference.tracks, track.id, &SharedTrack::id);
    if (same == reference.tracks.end()) continue;
    for (const Observation& a : sent.observations_of(track)) {
      for (const Observation& b : reference.observations_of(*same)) {
        if (a.slot != b.slot) continue;
        sum += std::pow(a.u - b.u, 2) + std::pow(a.v - b.v, 2);
        ++count;
      }
    }
  }
  EXPECT_GT(count, 200);
  return std::sqrt(sum / count);
}

/// What a quick robot with exact sensors tells after three seconds.
Snapshot snapshot_through_shutter(double real_readout_s, double stated_readout_s, bool refines = false) {
  testing::Scene::Options options{.pace = 2, .noisy = false};
  options.calibration.cameras[0].readout_s = real_readout_s;
  testing::Scene scene(options);
  options.calibration.cameras[0].readout_s = stated_readout_s;
  Filter filter;
  Odometry odometry(filter, options.calibration, {.tracker = {}, .slam_features = 12, .refined = {.readout = refines}});
  odometry.start_from(scene.first_state());
  for (int frame = 0; frame < 30; ++frame) {
    scene.feed(odometry);
    odometry.step();
  }
  return take_snapshot(odometry, nullptr, 12).value();
}

}  // namespace

TEST(Snapshot, OfARollingShutterHoldsThePixelsOfAGlobalOne) {
  const Snapshot global = snapshot_through_shutter(0, 0);
  for (const double readout_s : {0.03, -0.03}) {
    const Snapshot rolling = snapshot_through_shutter(readout_s, readout_s);
    EXPECT_LT(pixel_distance(rolling, global), 0.15);
    EXPECT_EQ(rolling.window.mounts[0].readout_s, 0);
    EXPECT_GT(pixel_distance(snapshot_through_shutter(readout_s, 0), global), 1);
  }
}

TEST(Snapshot, OfAShutterThatIsBeingLearnedHasNoColumnForItButMoreNoise) {
  const Snapshot global = snapshot_through_shutter(0, 0);
  const Snapshot learning = snapshot_through_shutter(0.03, 0, true);
  EXPECT_LT(pixel_distance(learning, global), 0.3);
  EXPECT_EQ(learning.window.size(), global.window.size());
  EXPECT_EQ(learning.covariance.size, learning.landmark_col(static_cast<int>(learning.landmarks.size())));
  EXPECT_GT(learning.sigma_px, global.sigma_px);
}

}  // namespace covey
