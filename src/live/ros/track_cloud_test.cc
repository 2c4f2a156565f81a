#include "ros/track_cloud.h"

#include <gmock/gmock.h>

#include <array>
#include <functional>

#include "covey/error.h"

namespace covey::live {
namespace {

using ::testing::FieldsAre;

TEST(TrackCloud, KeepsPixelsAndIdsExactly) {
  std::vector<uint8_t> bytes;
  const std::vector<TrackPoint> tracks{{(int64_t{1} << 53) - 1, 1.25F, 2.5F, kNoLandmark}, {3, 700.1F, 0, 9}};
  EXPECT_THAT(
      tracks_of(cloud_of({}, tracks, bytes)),
      ::testing::ElementsAre(FieldsAre(tracks[0].track_id, 1.25F, 2.5F, kNoLandmark), FieldsAre(3, 700.1F, 0, 9)));
  EXPECT_TRUE(tracks_of(cloud_of({}, std::vector<TrackPoint>(), bytes)).empty());
  EXPECT_THROW(static_cast<void>(cloud_of({}, std::vector<TrackPoint>{{(int64_t{1} << 53) + 1}}, bytes)), InputError);
}

TEST(TrackCloud, KeepsIdsOf64Bits) {
  constexpr int64_t kId = (int64_t{1} << 62) + 1;
  const std::array<msg::PointField, 4> fields{{{msg::borrow("track_id"), 0, 10, 1},
                                               {msg::borrow("landmark_id"), 8, 9, 1},
                                               {msg::borrow("u"), 16, 9, 1},
                                               {msg::borrow("v"), 24, 10, 1}}};
  const auto data = std::bit_cast<std::array<uint8_t, 32>>(std::array<int64_t, 4>{kId, -1, 5, 6});
  msg::PointCloud2 cloud{{}, 1, 1, {}, false, 32, 32, {}, true};
  msg::lend(cloud.fields, fields);
  msg::lend(cloud.data, data);
  EXPECT_THAT(tracks_of(cloud), ::testing::ElementsAre(FieldsAre(kId, 5, 6, kNoLandmark)));
}

TEST(TrackCloud, ReadsOtherLayoutsAndRefusesThoseThatDoNotFit) {
  struct Sample {
    std::array<msg::PointField, 3> fields{
        {{msg::borrow("track_id"), 0, 4, 1}, {msg::borrow("v"), 2, 2, 1}, {msg::borrow("u"), 4, 7, 1}}};
    std::array<uint8_t, 20> data{1, 1,  20, 0, 0, 0, 0x80, 0x3F, 0, 0, /* second row */ 2,
                                 0, 30, 0,  0, 0, 0, 0x40, 0,    0};
    msg::PointCloud2 cloud{{}, 2, 1, {}, false, 8, 10, {}, true};
  };
  const auto read = [](const std::function<void(Sample&)>& change) {
    Sample sample;
    change(sample);
    msg::lend(sample.cloud.fields, sample.fields);
    msg::lend(sample.cloud.data, sample.data);
    return tracks_of(sample.cloud);
  };
  EXPECT_THAT(read([](Sample&) {}),
              ::testing::ElementsAre(FieldsAre(257, 1, 20, kNoLandmark), FieldsAre(2, 2, 30, kNoLandmark)));
  const std::function<void(Sample&)> faults[] = {
      [](Sample& s) { s.cloud.row_step = 11; },
      [](Sample& s) { s.data[7] = 0x7F; },
      [](Sample& s) { s.cloud.width = 2; },
      [](Sample& s) { s.cloud.width = s.cloud.height = UINT32_MAX; },
      [](Sample& s) { s.cloud.point_step = 0; },
      [](Sample& s) { s.cloud.is_bigendian = true; },
      [](Sample& s) { s.fields[2].offset = UINT32_MAX; },
      [](Sample& s) { s.fields[2].datatype = 0; },
      [](Sample& s) { s.fields[2].datatype = 12; },
      [](Sample& s) { s.fields[2].name = msg::borrow("x"); },
  };
  for (const auto& fault : faults) EXPECT_THROW(read(fault), InputError) << &fault - faults;
}

}  // namespace
}  // namespace covey::live
