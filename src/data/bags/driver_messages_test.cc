#include "bags/driver_messages.h"

#include <gmock/gmock.h>

#include <cmath>

#include "bags/definition.h"
#include "bags/test_bags.h"

namespace covey::bag {
namespace {

using testing::bytes_of;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::FieldsAre;
using testing::view_of;

/// A SensorGps in CDR, as PX4 1.14 lays it out or else 1.15.
std::string px4_fix(bool has_integers, char type) {
  const std::string position = has_integers ? bytes_of(std::array{465'000'000, -72'500'000, 450'000, 500'000})
                                            : "????" + bytes_of(std::array{46.5, -7.25, 450.0, 500.0});
  return std::string{0, 1, 0, 0} + bytes_of<uint64_t>(1'700'000'000'000'001) + std::string(12, 0) + position +
         std::string(8, 0) + type + "???" + bytes_of(std::array{2.0F, 3.0F}) + std::string(has_integers ? 85 : 83, 0);
}

TEST(Px4Fix, ReadsAlikeInEachLayoutWithoutADefinition) {
  const Topic topic{"/gps", "px4_msgs/SensorGps", Serialization::kCdr};
  for (const bool has_integers : {true, false}) {
    const auto fix = [&](char type) { return decode_fix_message(topic, view_of(px4_fix(has_integers, type))).value(); };
    EXPECT_THAT(fix(3), FieldsAre(1'700'000'000'000'001'000, 0, DoubleNear(46.5, 1e-9), DoubleNear(-7.25, 1e-9),
                                  DoubleNear(500, 1e-9), ElementsAre(4, 4, 9), true));
    EXPECT_TRUE(std::isnan(fix(2).height_m));
    EXPECT_LT(fix(1).status, 0);
    EXPECT_LT(fix(8).status, 0);
  }
  EXPECT_FALSE(decode_fix_message(topic, view_of(px4_fix(true, 3).substr(0, 136))));  // The size of 1.13's.
}

TEST(Px4Fix, FollowsTheDefinitionOfItsBag) {
  const Topic topic{"/gps", "px4_msgs/SensorGps", Serialization::kRos1,
                    Definition::parse("uint8 fix_type\nint32 lon\nint32 lat\nuint64 timestamp")};
  const std::string bytes = '\3' + bytes_of(std::array{0, 100'000'000}) + bytes_of<uint64_t>(5);
  EXPECT_NEAR(decode_fix_message(topic, view_of(bytes)).value().latitude_deg, 10, 1e-9);
}

TEST(Linktrack, ATagListsItsAnchorsAndAForksStampCountsIfItIsSet) {
  const Topic topic{"/uwb", "fork/LinktrackTagframe0", Serialization::kRos1,
                    Definition::parse("time stamp\nuint8 role\nuint8 id\nfloat32[2] dis_arr")};
  for (const int64_t stamp_ns : {0L, 4'000'000'005L}) {
    const std::string bytes = testing::ros1_time(stamp_ns) + std::string{2, 3} + bytes_of(std::array{1.5F, 2.5F});
    const int64_t t_ns = stamp_ns > 0 ? stamp_ns : 77;
    EXPECT_THAT(decode_ranges(topic, 77, view_of(bytes)).value(),
                ElementsAre(FieldsAre(t_ns, "A0", 1.5, 0, "T3"), FieldsAre(t_ns, "A1", 2.5, 0, "T3")));
  }
}

/// A LinkTrack frame of node 3 in CDR, with `floats` zeros before its nodes.
std::string linktrack_nodes(bool has_header, bool has_wide_ids, size_t floats, uint32_t nodes) {
  const auto name = [&](char role, char id) {
    return has_wide_ids ? role + ("???" + bytes_of<uint32_t>(id)) : std::string{role, id, '?', '?'};
  };
  std::string bytes{0, 1, 0, 0};
  if (has_header) bytes += bytes_of(std::array{4U, 5U, 4U}) + std::string("uwb\0", 4);
  bytes += name(0, 3) + std::string(12 + 4 * floats, 0) + bytes_of(nodes);
  for (uint32_t i = 0; i < nodes; ++i)
    bytes += name(1, static_cast<char>(i)) + bytes_of(std::array{2.5F, -80.F, -79.F});
  return bytes;
}

TEST(Linktrack, ReadsEachFrameOfNodesWithoutADefinitionWithOrWithoutAHeader) {
  for (const char frame : {'2', '3', '5'}) {
    const Topic topic{"/uwb", std::string("any_port/LinktrackNodeframe") + frame, Serialization::kCdr};
    for (uint32_t trial = 0; trial < 16; ++trial) {
      const bool has_header = trial % 2 == 1;
      const uint32_t nodes = trial / 2;
      const std::string bytes = linktrack_nodes(has_header, frame == '5', frame == '2' ? 22 : 0, nodes);
      const std::vector<RangeMessage> ranges = decode_ranges(topic, 77, view_of(bytes)).value();
      ASSERT_EQ(ranges.size(), nodes) << frame << trial;
      for (uint32_t i = 0; i < nodes; ++i)
        EXPECT_THAT(ranges[i], FieldsAre(has_header ? 4'000'000'005 : 77, "A" + std::to_string(i), 2.5, 0, "N3"));
      EXPECT_FALSE(decode_ranges(topic, 77, view_of(bytes.substr(0, bytes.size() - 1)))) << frame << trial;
    }
  }
}

}  // namespace
}  // namespace covey::bag
