#include <gmock/gmock.h>

#include "covey/error.h"
#include "wire/bytes.h"
#include "wire/crc32.h"
#include "wire/test_logs.h"

namespace covey {
namespace {

auto refuses_log_as(const char* cause) { return ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(cause)); }

std::vector<uint8_t> with_record(std::vector<uint8_t> bytes, uint32_t size, std::span<const uint8_t> content) {
  ByteWriter out;
  out.put<uint32_t>(size);
  out.put<uint32_t>(crc32_of(content));
  out.put<uint32_t>(crc32_of(out.bytes()));
  out.put_all(content);
  std::ranges::copy(out.bytes(), std::back_inserter(bytes));
  return bytes;
}

TEST(LogBytes, ReadBackAsTheyWereWritten) {
  const Log log = testing::decoded(testing::bytes_of(testing::small_log()));
  EXPECT_FALSE(log.is_cut);
  EXPECT_EQ(log.header.robot, "robot");
  EXPECT_TRUE(log.header.refined.imu && !log.header.refined.extrinsics);
  ASSERT_EQ(log.keyframes.size(), 3U);
  EXPECT_FALSE(log.keyframes[0].guess);
  const Keyframe& keyframe = log.keyframes[1];
  EXPECT_THAT(keyframe.frame_stamps_ns, ::testing::ElementsAre(-50, 0));
  EXPECT_EQ(keyframe.imu.at(0).accel, Vector3d(0, 0.25, 9.75));
  EXPECT_EQ(keyframe.tracks[0].at(0).track_id, -3);
  EXPECT_EQ(keyframe.tracks[0].at(0).landmark_id, kNoLandmark);
  EXPECT_EQ(keyframe.tracks[0].at(1).landmark_id, 7);
  EXPECT_EQ(keyframe.aiding.range.at(0).range_m, 3.5);
  EXPECT_EQ(log.header.calibration.surveyed_radios.at("a").z(), 3);
  EXPECT_EQ(keyframe.changes.at(0).since_ns, -120);
  EXPECT_EQ(keyframe.descriptors.at(1)[3], 8U);
  EXPECT_EQ(keyframe.guess.value().accel_bias.z(), 2);
  EXPECT_EQ(testing::bytes_of(log), testing::bytes_of(testing::small_log()));
}

TEST(LogBytes, CutAnywhereGiveTheKeyframesThatAreWhole) {
  const Log whole = testing::small_log();
  const std::vector<uint8_t> bytes = testing::bytes_of(whole);
  std::vector<size_t> ends{encode_log_header(whole.header).size()};
  for (const Keyframe& keyframe : whole.keyframes) ends.push_back(ends.back() + encode_keyframe(keyframe).size());
  for (size_t size = 0; size < bytes.size(); ++size) {
    const auto read = [&] { return testing::decoded(std::span(bytes).first(size)); };
    if (size < ends[0]) {
      EXPECT_THAT(read, refuses_log_as("cut short")) << size;
      continue;
    }
    EXPECT_TRUE(read().is_cut);
    EXPECT_EQ(std::ssize(read().keyframes), std::ranges::upper_bound(ends, size) - ends.begin() - 1);
  }
}

TEST(LogBytes, AlteredAnywhereAreRefused) {
  const std::vector<uint8_t> bytes = testing::bytes_of(testing::small_log());
  for (size_t at = 0; at < bytes.size(); ++at) {
    std::vector<uint8_t> altered = bytes;
    altered[at] ^= 0x10U;
    EXPECT_THAT([&] { return testing::decoded(altered); }, refuses_log_as(at < 8    ? "not a Covey log"
                                                                          : at < 12 ? "Upgrade Covey"
                                                                                    : "has been altered"))
        << at;
  }
}

TEST(LogBytes, WithAHugeRecordAreRefusedAndWithAnUnknownOneAreNot) {
  const std::vector<uint8_t> header = encode_log_header(testing::small_log().header);
  EXPECT_THAT([&] { return testing::decoded(with_record(header, kMostLogRecordBytes + 1, {})); },
              refuses_log_as("too large"));
  std::vector<uint8_t> later = with_record(header, 2, std::vector<uint8_t>{99, 1});
  std::ranges::copy(encode_keyframe(testing::small_log().keyframes[0]), std::back_inserter(later));
  EXPECT_EQ(testing::decoded(later).keyframes.size(), 1U);
}

TEST(LogBytes, OutOfOrderAreRefused) {
  Log log = testing::small_log();
  log.keyframes[2].frame_stamps_ns[0] = 0;
  EXPECT_THAT([&] { return testing::decoded(testing::bytes_of(log)); }, refuses_log_as("out of order"));
  log.keyframes.erase(log.keyframes.begin());
  EXPECT_THAT([&] { return testing::decoded(testing::bytes_of(log)); }, refuses_log_as("is missing"));
}

}  // namespace
}  // namespace covey
