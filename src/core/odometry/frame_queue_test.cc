#include "odometry/frame_queue.h"

#include <gmock/gmock.h>

#include "covey/error.h"
#include "start/first_state.h"
#include "testing/rigs.h"

namespace covey {
namespace {

using ::testing::ElementsAre;

std::vector<uint8_t> queued(const Image& image) {
  Calibration calibration = testing::calibration();
  calibration.cameras[0].width = 3;
  calibration.cameras[0].height = 2;
  FrameQueue queue;
  queue.add({0, {{image, {}}}}, make_state(calibration, {}, 2, 0).window.mounts);
  const Frame frame = queue.pop();
  return {frame.views[0].image.bytes().begin(), frame.views[0].image.bytes().end()};
}

TEST(FrameQueue, LeavesOutThePaddingOfRowsWhetherOwnedOrBorrowed) {
  const auto buffer = std::make_shared<std::vector<uint8_t>>(std::vector<uint8_t>{1, 2, 3, 0, 0, 4, 5, 6});
  const std::shared_ptr<const uint8_t> borrowed(buffer, buffer->data());
  EXPECT_THAT(queued({3, 2, {}, borrowed, 5}), ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(queued({3, 2, *buffer, {}, 5}), ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(queued({3, 2, {1, 2, 3, 0, 4, 5, 6, 0}, {}, 4}), ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(queued({3, 2, {}, borrowed, 3}), ElementsAre(1, 2, 3, 0, 0, 4));
}

TEST(FrameQueue, RefusesAStrideThatItsBytesCannotHave) {
  for (const int stride : {-5, 2, 6, INT32_MAX})
    EXPECT_THROW(queued({3, 2, std::vector<uint8_t>(8), {}, stride}), InputError) << stride;
}

}  // namespace
}  // namespace covey
