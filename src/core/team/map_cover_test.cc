#include "team/map_cover.h"

#include <gmock/gmock.h>

#include "team/map_index.h"
#include "testing/random.h"
#include "wire/test_maps.h"

namespace covey {
namespace {

using ::testing::ElementsAre;
using testing::saved_window_at;

/// The last frames of the windows that are chosen.
std::vector<int64_t> cover_of(const std::vector<SavedWindow>& windows, const std::set<SavedWindow::Id>& outdated = {}) {
  MapCover cover;
  for (const SavedWindow& window : windows) cover.offer(window);
  std::vector<int64_t> frames;
  for (const SavedWindow& window : cover.choose({{7, {"a", 1}}, {8, {"b", 1}}}, outdated).windows) {
    frames.push_back(window.id.second);
  }
  return frames;
}

TEST(MapCover, KeepsTheSurestWindowOfEachViewpointOfEachWorld) {
  EXPECT_THAT(cover_of({saved_window_at(0, 1, 3), saved_window_at(0.5, 2, 1), saved_window_at(2, 3, 4),
                        saved_window_at(0.5, 4, 5, 8), saved_window_at(2, 3, 4)}),
              ElementsAre(2, 3, 4));
}

TEST(MapCover, StopsGrowingInOneRoom) {
  testing::Random random(1);
  std::vector<SavedWindow> windows;
  const auto kept_of = [&](size_t count) {
    while (windows.size() < count) {
      Pose& camera = windows.emplace_back(saved_window_at(0, 1 + std::ssize(windows))).vantage.T_world_cam;
      camera = {exp_so3({random.uniform(-M_PI, M_PI), 0, 0}) * exp_so3({0, 0.2 * random.normal(), 0}),
                {random.uniform(0, 1), random.uniform(0, 3), random.uniform(0, 3)}};
    }
    return cover_of(windows).size();
  };
  const size_t half_way = kept_of(1500);
  EXPECT_GT(half_way, 100U);
  EXPECT_LT(kept_of(3000), half_way + half_way / 4);
}

TEST(MapCover, ALoadedWindowGivesWayOnlyIfItIsOutdated) {
  std::vector<SavedWindow> windows{saved_window_at(0, 1, 0.01), saved_window_at(0, 2, 1)};
  windows[1].is_loaded = true;
  EXPECT_THAT(cover_of(windows), ElementsAre(2));
  EXPECT_THAT(cover_of(windows, {windows[1].id}), ElementsAre(1));
}

TEST(MapIndex, FindsWindowsByPositionNearestFirstAndOnlyInTheirWorld) {
  const MapIndex index({{}, {saved_window_at(0, 1), saved_window_at(2, 2), saved_window_at(9, 3)}});
  const Pose camera{Matrix3d::Identity(), {1.5, 0, 0}};
  EXPECT_THAT(index.taken_near(7, camera, 0.6, 3), ElementsAre(1, 0));
  EXPECT_THAT(index.taken_near(8, camera, 0.6, 3), ElementsAre());
  EXPECT_THAT(index.taken_near(7, {exp_so3({1, 0, 0}), camera.translation}, 0.6, 3), ElementsAre());
}

}  // namespace
}  // namespace covey
