#include "start/offset_search.h"

#include <gtest/gtest.h>

#include "testing/scene.h"

namespace covey {
namespace {

/// A search through ten seconds of the synthetic scene, with a biased gyro.
struct Search {
  Search(double given_offset_s, double real_offset_s, double pace) : search(given_offset_s) {
    testing::Scene::Options options{.pace = pace};
    options.calibration.time_offset_s = real_offset_s;
    testing::Scene scene(options);
    for (int frame = 0; frame < 100; ++frame) scene.feed(*this);
  }

  void add_imu(const ImuSample& sample) {
    search.add_imu({sample.t_ns, sample.gyro + Vector3d(0.03, -0.02, 0.04), sample.accel});
  }
  void add_frame(const Frame& frame) {
    const CameraCalibration lens = testing::camera_calibration();
    const std::optional<double> offset_s =
        search.add_frame(frame.t_ns, frame.views[0].tracks, {Camera(lens), lens.T_imu_cam}, 1, ImuNoise().gyro_density);
    if (offset_s) found_s.push_back(*offset_s);
  }

  OffsetSearch search;
  std::vector<double> found_s;
};

}  // namespace

// The filter refines what is left, and its prior for that has a sigma of 5 ms.
TEST(OffsetSearch, FindsAnOffsetEitherWayOfTheGivenOneAndSaysSoOnce) {
  for (const double given_s : {0.0, 0.1}) {
    for (const double error_s : {-0.15, -0.052, 0.038, 0.15}) {
      const Search result(given_s, given_s + error_s, 2);
      EXPECT_FALSE(result.search.is_open());
      EXPECT_EQ(result.found_s.size(), 1) << given_s << ' ' << error_s;
      for (const double found_s : result.found_s) EXPECT_NEAR(found_s, given_s + error_s, 0.015);
    }
  }
}

TEST(OffsetSearch, ConfirmsAGivenOffsetThatIsNearlyRight) {
  for (const double real_s : {0.02, 0.024}) {
    const Search result(0.02, real_s, 2);
    EXPECT_FALSE(result.search.is_open());
    EXPECT_TRUE(result.found_s.empty());
  }
}

TEST(OffsetSearch, StaysOpenWhileTheRobotDoesNotTurn) {
  const Search result(0, 0.1, 0);
  EXPECT_TRUE(result.search.is_open());
  EXPECT_TRUE(result.found_s.empty());
}

}  // namespace covey
