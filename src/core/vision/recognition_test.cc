// Index, matching and verification together, on real images. docs/results.md quotes what these tests print.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <fstream>
#include <functional>
#include <opencv2/imgcodecs.hpp>
#include <sstream>

#include "testing/shared_data.h"
#include "vision/describe.h"
#include "vision/epipolar.h"
#include "vision/matching.h"
#include "vision/place_index.h"
#include "vision/test_scene.h"
#include "vision/tracker.h"

namespace covey {
namespace {

Image read_grey(const std::filesystem::path& file) {
  const cv::Mat grey = cv::imread(file.string(), cv::IMREAD_GRAYSCALE);
  return {grey.cols, grey.rows, {grey.datastart, grey.dataend}};
}

Place read_place(const std::filesystem::path& file, const Camera& camera, const Matrix3d& R_up_cam) {
  const Image image = read_grey(file);
  Tracker tracker(camera, {});
  const auto tracks = tracker.track(image, Matrix3d::Identity());
  return describe(tracker.pyramid(), camera, tracks, R_up_cam);
}

struct Recognition {
  int revisits = 0;  ///< Queries for which a true place is stored.
  int recalled = 0;
  int right = 0;  ///< Verified pairs of places.
  int wrong = 0;
  int wrong_best = 0;  ///< Queries whose pair with the most matches is wrong.
};

/// Each place asks for 8 candidates among those at least `gap` before it.
Recognition recognize(const std::vector<Place>& places, int gap, const std::function<bool(int, int)>& is_revisit,
                      const std::function<bool(int, int, const std::vector<FeatureMatch>&)>& is_right) {
  Recognition result;
  PlaceIndex index;
  for (int i = gap; i < std::ssize(places); ++i) {
    index.add(i - gap, places[i - gap]);
    bool revisit = false;
    for (int j = 0; j <= i - gap; ++j) revisit |= is_revisit(i, j);
    size_t most_right = 0;
    size_t most_wrong = 0;
    for (const PlaceCandidate& candidate : index.query(places[i], 8)) {
      const auto matches = match_places(places[i], places[candidate.place_id]);
      if (matches.empty()) continue;
      const bool right = is_right(i, candidate.place_id, matches);
      ++(right ? result.right : result.wrong);
      size_t& most = right ? most_right : most_wrong;
      most = std::max(most, matches.size());
    }
    result.revisits += static_cast<int>(revisit);
    result.recalled += static_cast<int>(revisit && most_right > 0);
    result.wrong_best += static_cast<int>(most_wrong > most_right);
  }
  fmt::print("recalled {} of {} revisits; verified pairs: {} right, {} wrong; queries whose best pair is wrong: {}\n",
             result.recalled, result.revisits, result.right, result.wrong, result.wrong_best);
  return result;
}

TEST(Recognition, ViconRoomKeyframes) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  const Pose T_imu_cam{Matrix3d{{0.01486554, -0.99988093, 0.00414030},
                                {0.99955725, 0.01496721, 0.02571553},
                                {-0.02577444, 0.00375619, 0.99966073}},
                       {-0.02164, -0.06468, 0.00981}};
  const Camera camera(CameraCalibration{752,
                                        480,
                                        {458.654, 457.296, 367.215, 248.375},
                                        Distortion::kRadialTangential,
                                        {-0.28340811, 0.07395907, 0.00019359, 1.76187114e-05},
                                        T_imu_cam});
  const auto folder = testing::shared_data() / "V1_01_keyframes";
  std::vector<Pose> poses;
  std::vector<Place> places;
  std::ifstream table(folder / "poses.txt");
  for (std::string line; std::getline(table, line);) {
    if (line.starts_with('#')) continue;
    std::string stamp;
    Vector3d p;
    Eigen::Quaterniond q;
    std::istringstream(line) >> stamp >> p.x() >> p.y() >> p.z() >> q.x() >> q.y() >> q.z() >> q.w();
    std::erase(stamp, '.');
    poses.push_back(Pose{q.normalized().toRotationMatrix(), p} * T_imu_cam);
    places.push_back(read_place(folder / (stamp + ".jpg"), camera, poses.back().rotation));
  }
  ASSERT_EQ(places.size(), 100U);

  const auto is_revisit = [&](int i, int j) {
    return (poses[i].translation - poses[j].translation).norm() < 1.5 &&
           poses[i].rotation.col(2).dot(poses[j].rotation.col(2)) > std::cos(M_PI / 6);
  };
  std::vector<double> all_px;
  const auto is_right = [&](int i, int j, const std::vector<FeatureMatch>& matches) {
    const TwoViews truth{Matrix3f::Identity(),
                         (poses[i].translation - poses[j].translation).normalized().cast<float>()};
    std::vector<double> errors_px;
    for (const FeatureMatch& match : matches) {
      const RayPair rays{places[i].bearings[match.query], places[j].bearings[match.stored]};
      errors_px.push_back(std::abs(truth.error_rad(rays)) * camera.focal_px());
    }
    all_px.insert(all_px.end(), errors_px.begin(), errors_px.end());
    return testing::quantile(errors_px, 0.5) < 8;
  };
  const Recognition result = recognize(places, 10, is_revisit, is_right);
  fmt::print("{} matches; from the true epipolar plane: median {:.2f} px, 99% {:.2f} px\n", all_px.size(),
             testing::quantile(all_px, 0.5), testing::quantile(all_px, 0.99));
  EXPECT_GE(result.recalled, 0.94 * result.revisits);
  EXPECT_GE(result.right, 320);
  EXPECT_EQ(result.wrong, 0);
  EXPECT_LT(testing::quantile(all_px, 0.99), 8);
}

TEST(Recognition, OfficeCorridors) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  constexpr int kViews = 84;
  // There is no calibration: a level camera with a field of 63 degrees is assumed.
  const Camera camera(CameraCalibration{512, 384, {420, 420, 255.5, 191.5}, Distortion::kRadialTangential, {}, {}});
  const auto folder = testing::shared_data() / "office_loop";
  std::vector<Place> places;
  for (int i = 1; i <= kViews; ++i) {
    places.push_back(read_place(folder / fmt::format("{}.jpg", i), camera, testing::view_from({0, 0, 0}).rotation));
  }
  const Image marks = read_grey(folder / "samples_GT.bmp");
  const auto is_revisit = [&](int i, int j) { return j >= 0 && j < kViews && marks.pixels.at(i * kViews + j) > 0; };
  // A corridor is seen far ahead, so the two views on either side of the marked ones share it too.
  const auto is_right = [&](int i, int j, const std::vector<FeatureMatch>&) {
    return std::ranges::any_of(std::array{-2, -1, 0, 1, 2}, [&](int step) { return is_revisit(i, j + step); });
  };
  const Recognition result = recognize(places, 15, is_revisit, is_right);
  EXPECT_GE(result.recalled, 0.88 * result.revisits);
  EXPECT_GE(result.right, 120);
  EXPECT_LE(result.wrong, 15);
}

}  // namespace
}  // namespace covey
