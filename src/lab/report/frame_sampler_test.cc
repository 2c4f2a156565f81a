#include "report/frame_sampler.h"

#include <gmock/gmock.h>

#include "testing/rigs.h"

namespace covey::report {
namespace {

/// Frame n has the stamp n and is all of grey n. The robot is `lag` frames behind, tracks one in `step`, and has
/// matches from frame 40 on.
std::vector<CameraFrame> frames_sampled_with(int lag, int step = 1) {
  const CameraCalibration camera = testing::camera_calibration(Distortion::kRadialTangential);
  FrameSampler sampler(camera, 0, 240, 3);
  for (int n = 0; n < 240; ++n) {
    const std::vector<uint8_t> pixels(static_cast<size_t>(camera.width) * camera.height, static_cast<uint8_t>(n));
    sampler.add_frame({n, {{{camera.width, camera.height, pixels}, {}}}});
    sampler.add_view([t_ns = (n - lag) / step * step] {
      const TrackedView::Point point{1, 2, t_ns < 40 ? TrackedView::Use::kTrack : TrackedView::Use::kCommon};
      return TrackedView{t_ns, std::vector(20, point)};
    });
  }
  return sampler.take();
}

TEST(FrameSampler, TakesOneSmallFrameOfEachStretchWithItsOwnTracksAndWaitsForMatches) {
  for (const int lag : {0, 2}) {
    std::vector<int64_t> stamps;
    for (const CameraFrame& frame : frames_sampled_with(lag)) {
      stamps.push_back(frame.view.t_ns);
      EXPECT_EQ(frame.thumbnail.width, frame.width / 2);
      EXPECT_THAT(frame.thumbnail.pixels, ::testing::Each(frame.view.t_ns));
    }
    EXPECT_THAT(stamps, ::testing::ElementsAre(40, 100, 180));
  }
}

TEST(FrameSampler, TakesFramesThatTheRobotHasNotSkipped) {
  for (const int step : {2, 3, 7}) {
    const std::vector<CameraFrame> frames = frames_sampled_with(1, step);
    EXPECT_EQ(frames.size(), 3);
    for (const CameraFrame& frame : frames) EXPECT_THAT(frame.thumbnail.pixels, ::testing::Each(frame.view.t_ns));
  }
}

}  // namespace
}  // namespace covey::report
