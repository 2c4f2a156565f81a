#include "vision/matching.h"

#include <gtest/gtest.h>

#include <set>

#include "vision/describe.h"
#include "vision/test_scene.h"
#include "vision/tracker.h"

namespace covey {
namespace {

using testing::quantile;
using testing::scaled_camera;
using testing::TestScene;
using testing::view_from;

struct Sighting {
  Place place;
  std::vector<Vector3d> points;  ///< Where each feature truly is.
};

/// What a robot makes of the view `T`, when its idea of the world is turned by `frame_error`.
Sighting sight(TestScene& scene, const Pose& T, const Vector3d& frame_error = Vector3d::Zero(), double gain = 1) {
  const Image image = scene.render(T, gain);
  Tracker tracker(scene.camera, {});
  const auto tracks = tracker.track(image, Matrix3d::Identity());
  Sighting sighting{describe(tracker.pyramid(), scene.camera, tracks, exp_so3(frame_error) * T.rotation), {}};
  for (const TrackPoint& track : tracks) sighting.points.push_back(scene.point_at(T, track));
  EXPECT_EQ(sighting.place.track_ids.size(), tracks.size());
  return sighting;
}

void expect_matched(const Sighting& query, Sighting stored, size_t fewest) {
  stored.place.rescaled.clear();
  std::vector<double> gaps_m;
  std::set<int> used;
  for (const FeatureMatch& match : match_places(query.place, stored.place)) {
    gaps_m.push_back((query.points[match.query] - stored.points[match.stored]).norm());
    EXPECT_TRUE(used.insert(match.stored).second);
  }
  EXPECT_GE(gaps_m.size(), fewest);
  EXPECT_LT(quantile(gaps_m, 0.5), 0.015);
  EXPECT_LT(quantile(gaps_m, 0.95), 0.08);
}

TestScene& pinhole_scene() {
  static TestScene scene(scaled_camera(Distortion::kRadialTangential, 0.75));
  return scene;
}

TEST(Matching, HoldsAcrossBaselineRollHeadingTiltErrorAndExposure) {
  const Sighting stored = sight(pinhole_scene(), view_from({0, 0, 0}, 0.3));
  const Vector3d error = log_so3(exp_so3({0, 0, 2.5}) * exp_so3({0.012, -0.012, 0}));
  expect_matched(sight(pinhole_scene(), view_from({0.2, 0.9, 0.3}, 0.1, -0.1, 2), error, 0.5), stored, 30);
  expect_matched(sight(pinhole_scene(), view_from({0, 0, 0}, 0.5, 0.1), error), stored, 70);
  expect_matched(stored, stored, 190);
}

TEST(Matching, HoldsAtHalfAndTwiceTheRange) {
  const Sighting far = sight(pinhole_scene(), view_from({-1, 0, 0}));
  const Sighting near = sight(pinhole_scene(), view_from({1, 0.2, 0}));
  expect_matched(near, far, 20);
  expect_matched(far, near, 20);
}

TEST(Matching, HoldsBetweenFisheyeAndPinhole) {
  TestScene fisheye(scaled_camera(Distortion::kEquidistant, 1));
  expect_matched(sight(fisheye, view_from({0.5, 0.3, 0}, 0.5)), sight(pinhole_scene(), view_from({0, 0, 0})), 15);
}

TEST(Matching, HoldsLookingStraightDownFromAnyHeading) {
  expect_matched(sight(pinhole_scene(), view_from({0.6, 0.3, 0}, 2, -M_PI / 2)),
                 sight(pinhole_scene(), view_from({0, 0, 0}, 0, -M_PI / 2)), 25);
}

TEST(Matching, HoldsAcrossThePitchAtWhichDescriptorsStopFollowingGravity) {
  for (const auto& [pitch_a, pitch_b] : {std::pair(-0.8, -1.0), std::pair(-1.0, -0.8), std::pair(-1.2, -1.4)}) {
    expect_matched(sight(pinhole_scene(), view_from({0.1, 0.1, 0}, 0.1, pitch_a)),
                   sight(pinhole_scene(), view_from({0, 0, 0}, 0, pitch_b)), 25);
  }
}

TEST(Matching, RefusesAnotherRoomAndTheSameFeaturesInAnotherLayout) {
  const Place place = sight(pinhole_scene(), view_from({0, 0, 0})).place;
  TestScene other(pinhole_scene().camera, 2);
  EXPECT_TRUE(match_places(place, sight(other, view_from({0, 0, 0})).place).empty());
  std::mt19937 random(1);
  Place changed = place;
  for (int trial = 0; trial < 20; ++trial) {
    std::ranges::shuffle(changed.bearings, random);
    EXPECT_TRUE(match_places(place, changed).empty());
  }
}

TEST(Matching, RefusesEmptyAndBrokenPlaces) {
  const Place place = sight(pinhole_scene(), view_from({0, 0, 0})).place;
  Place broken = place;
  std::ranges::fill(broken.bearings, Eigen::Vector3f::Constant(NAN));
  Place cut = place;
  cut.bearings.resize(3);
  for (const Place& other :
       {Place{}, Place{.track_ids = {}, .descriptors = {}, .bearings = {}, .focal_px = 400, .rescaled = {}}, broken,
        cut}) {
    EXPECT_TRUE(match_places(place, other).empty());
    EXPECT_TRUE(match_places(other, place).empty());
  }
}

TEST(Describer, LeavesOutTracksOutsideTheImage) {
  const Pose T = view_from({0, 0, 0});
  const std::vector<TrackPoint> tracks{{4, 0, 0}, {5, -3, 10}, {6, NAN, 10}, {7, 200, 100}};
  const Camera& camera = pinhole_scene().camera;
  Pyramid pyramid;
  pyramid.build(pinhole_scene().render(T), camera);
  const Place place = describe(pyramid, camera, tracks, T.rotation);
  ASSERT_EQ(place.track_ids, (std::vector<int64_t>{4, 7}));
  EXPECT_EQ(place.descriptors.size(), 2U);
  EXPECT_LT((place.bearings.at(1).cast<double>() - T.rotation * camera.bearing({200, 100}).value()).norm(), 1e-6);
}

}  // namespace
}  // namespace covey
