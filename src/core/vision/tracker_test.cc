#include "vision/tracker.h"

#include <gtest/gtest.h>

#include <functional>
#include <map>
#include <set>

#include "covey/error.h"
#include "vision/describe.h"
#include "vision/stereo.h"
#include "vision/test_scene.h"

namespace covey {
namespace {

using testing::quantile;
using testing::scaled_camera;
using testing::TestScene;
using testing::view_from;

TestScene small_scene() { return TestScene(scaled_camera(Distortion::kRadialTangential, 0.5)); }

struct Flight {
  int frames = 8;
  std::function<Pose(int)> pose = [](int k) { return view_from({0.03 * k, 0.04 * k, 0}, 0.01 * k); };
  std::function<Image(TestScene&, const Pose&, int)> image = [](TestScene& scene, const Pose& T, int) {
    return scene.render(T);
  };
  Vector3d gyro_error_rad = Vector3d::Zero();
};

/// For each track that lasts from the first frame to the last, how far it ends from the point on which it began.
std::vector<double> drifts_px(TestScene& scene, const Flight& flight) {
  Tracker tracker(scene.camera, {.features = 100});
  std::map<int64_t, Vector3d> born;
  std::vector<double> drifts;
  for (int k = 0; k < flight.frames; ++k) {
    const Pose T = flight.pose(k);
    const Matrix3d gyro = exp_so3(flight.gyro_error_rad) * T.rotation.transpose() * flight.pose(k - 1).rotation;
    for (const TrackPoint& point : tracker.track(flight.image(scene, T, k), gyro)) {
      if (k == 0) born[point.track_id] = scene.point_at(T, point);
      if (k + 1 < flight.frames || !born.contains(point.track_id)) continue;
      const Vector2d truth = scene.camera.project(T.inverse() * born[point.track_id]).value();
      drifts.push_back((truth - Vector2d(point.u, point.v)).norm());
    }
  }
  return drifts;
}

void expect_tracked(const std::vector<double>& drifts, size_t fewest, double median_px) {
  EXPECT_GE(drifts.size(), fewest);
  EXPECT_LT(quantile(drifts, 0.5), median_px);
  EXPECT_LT(quantile(drifts, 0.95), 5 * median_px);
}

TEST(Tracker, KeepsAllItsCornersOutOfAMask) {
  TestScene scene = small_scene();
  CameraCalibration masked{scene.camera.width, scene.camera.height, {}, {}, {}, {}};
  for (int i = 0; i < masked.width * masked.height; ++i) masked.mask.push_back(i % masked.width < 150 ? 0 : 255);
  Tracker tracker(scene.camera, {.features = 60}, Mask(masked));
  for (int k = 0; k < 6; ++k) {
    const auto points = tracker.track(scene.render(view_from({0, -0.05 * k, 0})), Matrix3d::Identity());
    EXPECT_GT(points.size(), 50);
    for (const TrackPoint& point : points) ASSERT_GT(point.u, 149);
  }
}

TEST(Tracker, FindsItsCornersInASecondCameraOfEitherLens) {
  for (const Distortion lens : {Distortion::kRadialTangential, Distortion::kEquidistant}) {
    TestScene first = small_scene();
    TestScene second(scaled_camera(lens, lens == Distortion::kEquidistant ? 1 : 0.5));
    const Pose T_first_second{exp_so3({0.02, -0.04, 0.03}), {0.15, 0.01, 0}};
    const auto calibration_of = [](const Camera& camera, const Pose& T) {
      const auto& p = camera.parameters;
      return CameraCalibration{
          camera.width, camera.height, {p[0], p[1], p[2], p[3]}, camera.model, {p[4], p[5], p[6], p[7]}, T};
    };
    StereoMatcher matcher(calibration_of(first.camera, {}), calibration_of(second.camera, T_first_second));
    Tracker tracker(first.camera, {.features = 100});
    for (int k = 0; k < 2; ++k) {
      const Pose T = view_from({1 + 0.03 * k, 0, 0}, 0.5);
      const auto points = tracker.track(first.render(T), Matrix3d::Identity());
      std::vector<double> misses_px;
      for (const TrackPoint& match : tracker.match_in(matcher, second.render(T * T_first_second))) {
        const Vector3d point = first.point_at(T, *std::ranges::find(points, match.track_id, &TrackPoint::track_id));
        const Vector2d truth = second.camera.project((T * T_first_second).inverse() * point).value();
        misses_px.push_back((truth - Vector2d(match.u, match.v)).norm());
      }
      expect_tracked(misses_px, 70, 0.15);
    }
  }
}

TEST(Tracker, GivesTheWholeImagesPixelsAndDescriptorsWhereItTracksAReducedOne) {
  TestScene scene(scaled_camera(Distortion::kRadialTangential, 2));
  ASSERT_EQ(scene.camera.reduction(), 2);
  const auto& p = scene.camera.parameters;
  CameraCalibration first{scene.camera.width, scene.camera.height,      {p[0], p[1], p[2], p[3]},
                          scene.camera.model, {p[4], p[5], p[6], p[7]}, {}};
  CameraCalibration second = first;
  second.T_imu_cam.translation.x() = 0.15;
  for (int i = 0; i < first.width * first.height; ++i) first.mask.push_back(i % first.width < 600 ? 0 : 255);
  const TrackerOptions options{.features = 100, .reduces = true};
  Tracker tracker(scene.camera, options, Mask(first));
  StereoMatcher matcher(first, second, options);

  const Pose T = view_from({1, 0, 0}, 0.5);
  const Image image = scene.render(T);
  const auto points = tracker.track(image, Matrix3d::Identity());
  EXPECT_EQ(tracker.pyramid().plane(0).width, first.width / 2);
  EXPECT_NEAR(std::ranges::min(points, {}, &TrackPoint::u).u, 620, 25);
  std::vector<double> misses_px;
  for (const TrackPoint& match : tracker.match_in(matcher, scene.render(T * second.T_imu_cam))) {
    const Vector3d point = scene.point_at(T, *std::ranges::find(points, match.track_id, &TrackPoint::track_id));
    misses_px.push_back(
        (scene.camera.project((T * second.T_imu_cam).inverse() * point).value() - Vector2d(match.u, match.v)).norm());
  }
  expect_tracked(misses_px, 70, 0.3);

  Pyramid whole;
  whole.build(image, scene.camera);
  const Place in_whole = describe(whole, scene.camera, points, T.rotation);
  const Place in_reduced = describe(tracker.pyramid(), scene.camera, points, T.rotation);
  const auto alike = kernels::near_pairs(in_whole.descriptors, {}, in_reduced.descriptors, 16);
  EXPECT_GT(std::ranges::count_if(alike, [](const auto& pair) { return pair.query == pair.stored; }), 90);
}

TEST(Tracker, ReducesOnlyLargeImagesOfLongLensesAndKeepsTheirRays) {
  EXPECT_EQ(scaled_camera(Distortion::kRadialTangential, 1.7).reduction(), 1);
  EXPECT_EQ(scaled_camera(Distortion::kEquidistant, 4).reduction(), 1);
  const Camera large = scaled_camera(Distortion::kRadialTangential, 3);
  ASSERT_EQ(large.reduction(), 3);
  // The middle of the block (10, 20).
  EXPECT_LT((large.reduced_by(3).bearing({10, 20}).value() - large.bearing({31, 61}).value()).norm(), 1e-9);
  EXPECT_EQ(rescaled_pixel({10, 20}, 3), Vector2f(31, 61));
}

TEST(Tracker, DoesNotDriftOverALongFlight) {
  TestScene scene = small_scene();
  const auto pose = [](int k) {
    return view_from({0.015 * k, 0.3 * std::sin(0.15 * k), 0}, 0.05 * std::sin(0.3 * k), 0, 0.01 * k);
  };
  expect_tracked(drifts_px(scene, {.frames = 50, .pose = pose}), 40, 0.1);
}

TEST(Tracker, FollowsFastTurnsAndRollThroughEitherLens) {
  for (const Distortion model : {Distortion::kRadialTangential, Distortion::kEquidistant}) {
    TestScene scene(scaled_camera(model, 1));
    const auto pose = [](int k) { return view_from({0.03 * k, 0, 0}, 0.2 * (k % 2), 0, 0.4 * k); };
    expect_tracked(drifts_px(scene, {.frames = 4, .pose = pose}), 35, 0.15);
  }
}

TEST(Tracker, FindsWhatTheGyroMissed) {
  TestScene scene = small_scene();
  expect_tracked(drifts_px(scene, {.frames = 4, .gyro_error_rad = {0.02, -0.02, 0.01}}), 75, 0.1);
}

TEST(Tracker, FollowsASuddenJolt) {
  TestScene scene = small_scene();
  const auto pose = [](int k) { return view_from({0, k < 3 ? 0 : 0.1, 0}); };
  expect_tracked(drifts_px(scene, {.frames = 5, .pose = pose}), 80, 0.1);
}

TEST(Tracker, IgnoresExposure) {
  TestScene scene = small_scene();
  const auto flicker = [](TestScene& s, const Pose& T, int k) {
    return s.render(T, k % 2 == 0 ? 1 : 0.4, 30 * (k % 2));
  };
  expect_tracked(drifts_px(scene, {.image = flicker}), 70, 0.1);
}

TEST(Tracker, WorksInTheDark) {
  TestScene scene = small_scene();
  const auto dark = [](TestScene& s, const Pose& T, int) { return s.render(T, 0.1); };
  expect_tracked(drifts_px(scene, {.image = dark}), 35, 0.25);
}

TEST(Tracker, EndsTracksThatAreCoveredOrMoveByThemselves) {
  TestScene scene = small_scene();
  const auto pose = [](int k) { return view_from({0, 0.05 * k, 0}, 0.6); };
  const auto intruder = [](TestScene& s, const Pose& T, int k) {
    Image image = s.render(T);
    const Image other = s.render({T.rotation, T.translation + Vector3d(0, 0, 0.04 * k)});
    for (ptrdiff_t y = 60; y < 160; ++y) {
      std::copy_n(&other.pixels[y * image.width + 60], 90, &image.pixels[y * image.width + 60]);
    }
    return image;
  };
  const auto drifts = drifts_px(scene, {.frames = 5, .pose = pose, .image = intruder});
  EXPECT_GE(drifts.size(), 60U);
  EXPECT_LT(quantile(drifts, 1), 1.5);
}

TEST(Tracker, SpreadsCornersAtAnyResolution) {
  for (const double scale : {0.33, 1.7}) {
    TestScene scene(scaled_camera(Distortion::kRadialTangential, scale));
    Tracker tracker(scene.camera, {.features = 80});
    const auto points = tracker.track(scene.render(view_from({0, 0, 0})), Matrix3d::Identity());
    EXPECT_EQ(points.size(), 80U);
    std::set<int> cells;
    for (const TrackPoint& point : points) {
      cells.insert(4 * static_cast<int>(point.u) / scene.camera.width * 4 +
                   4 * static_cast<int>(point.v) / scene.camera.height);
    }
    EXPECT_EQ(cells.size(), 16U);
  }
}

TEST(Tracker, IdsRiseAndNeverReturnAfterADropOrABlackFrame) {
  TestScene scene = small_scene();
  const Image image = scene.render(view_from({0, 0, 0}));
  const Image black{image.width, image.height, std::vector<uint8_t>(image.pixels.size())};
  Tracker tracker(scene.camera, {.features = 50});
  const auto ids = [&tracker](const Image& next, const Matrix3d& gyro = Matrix3d::Identity()) {
    std::vector<int64_t> result;
    for (const TrackPoint& point : tracker.track(next, gyro)) result.push_back(point.track_id);
    EXPECT_TRUE(std::ranges::is_sorted(result));
    return result;
  };
  std::vector<int64_t> first = ids(image);
  ASSERT_EQ(first.size(), 50U);
  tracker.drop(first[7]);
  tracker.drop(1000);
  first.erase(first.begin() + 7);
  EXPECT_EQ(ids(image), first);
  EXPECT_TRUE(ids(black).empty());
  const std::vector<int64_t> second = ids(image);
  EXPECT_GT(second.at(0), first.back());
  EXPECT_GT(ids(image, Matrix3d::Constant(NAN)).at(0), second.back());
}

TEST(Tracker, IsRepeatable) {
  TestScene one = small_scene();
  TestScene other = small_scene();
  const auto drifts = drifts_px(one, {.frames = 4});
  EXPECT_FALSE(drifts.empty());
  EXPECT_EQ(drifts, drifts_px(other, {.frames = 4}));
}

TEST(Tracker, RefusesWhatDoesNotFit) {
  const Camera camera = scaled_camera(Distortion::kRadialTangential, 0.5);
  EXPECT_THROW(Tracker(camera, {.features = 0}), InputError);
  const Matrix3d still = Matrix3d::Identity();
  EXPECT_THROW(Tracker(camera, {}).track({100, 100, std::vector<uint8_t>(10000)}, still), InputError);
  EXPECT_THROW(Tracker(camera, {}).track({camera.width, camera.height, {}}, still), InputError);
  const Camera tiny = scaled_camera(Distortion::kEquidistant, 1 / 32.0);
  EXPECT_THROW(Tracker(tiny, {}).track({16, 16, std::vector<uint8_t>(256)}, still), InputError);
}

}  // namespace
}  // namespace covey
