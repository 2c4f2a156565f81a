#include "bags/messages.h"

#include <gmock/gmock.h>

#include "bags/test_bags.h"

namespace covey::bag {
namespace {

using testing::view_of;

/// An Imu in CDR, whose values count from 1. A frame name of six bytes needs 6 of padding in version 1, and 2 in 2.
std::string cdr_imu(char representation) {
  const auto in_order = [representation](std::string bytes) {
    if (representation % 2 == 0) std::reverse(bytes.begin(), bytes.end());
    return bytes;
  };
  std::string bytes = std::string{0, representation, 0, 0} + in_order(testing::bytes_of(1'700'000'000)) +
                      in_order(testing::bytes_of(123)) + in_order(testing::bytes_of(6)) + "frame" + '\0';
  bytes.append(representation < 2 ? 6 : 2, '?');
  for (int i = 1; i <= 37; ++i) bytes += in_order(testing::bytes_of<double>(i));
  return bytes;
}

TEST(BagMessages, AnImuReadsAlikeInBothOrdersAndVersionsOfCdr) {
  const Topic topic{"/imu", "sensor_msgs/Imu", Serialization::kCdr};
  for (const char representation : {0, 1, 6, 7}) {
    EXPECT_THAT(
        decode_imu_message(topic, view_of(cdr_imu(representation))).value(),
        ::testing::FieldsAre(1'700'000'000'000'000'123, std::array{14.0, 15.0, 16.0}, std::array{26.0, 27.0, 28.0}));
  }
  EXPECT_FALSE(decode_imu_message(topic, view_of(cdr_imu(3))));  // A list of parameters.
}

TEST(BagMessages, NoPartOfAMessagePassesForAWholeOne) {
  const auto decodes = [](const testing::BagMessage& message, size_t size) {
    const Topic topic{message.topic, message.type, Serialization::kRos1};
    const Bytes bytes = view_of(message.bytes).first(size);
    if (role_of(topic) == Role::kImu) return decode_imu_message(topic, bytes).has_value();
    if (role_of(topic) == Role::kImage) return decode_image_message(topic, bytes).has_value();
    return decode_pose_message(topic, bytes).has_value();
  };
  for (const auto& message :
       {testing::ros1_imu("", 1), testing::ros1_image("", 1, 'a'), testing::ros1_pose("", 1, 2)}) {
    for (size_t size = 0; size <= message.bytes.size(); ++size) {
      ASSERT_EQ(decodes(message, size), size == message.bytes.size()) << message.type << " at " << size;
    }
  }
}

TEST(BagMessages, APoseFollowsTheNameOfItsChildFrame) {
  const std::string bytes =
      testing::ros1_header(5) + testing::sized("base") + testing::bytes_of(std::array<double, 7>{1, 2, 3, 4, 5, 6, 7});
  for (const char* type : {"geometry_msgs/TransformStamped", "nav_msgs/Odometry"}) {
    EXPECT_THAT(decode_pose_message({"/pose", type, Serialization::kRos1}, view_of(bytes)).value(),
                ::testing::FieldsAre(5, std::array{1.0, 2.0, 3.0}, std::array{4.0, 5.0, 6.0, 7.0}, 0, 0));
  }
}

}  // namespace
}  // namespace covey::bag
