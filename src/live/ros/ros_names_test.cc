#include "ros/ros_names.h"

#include <gtest/gtest.h>

#include "covey/error.h"
#include "dds/messages.h"

namespace covey::live {
namespace {

TEST(RosNames, AreSpeltAsRos2Does) {
  EXPECT_EQ(dds_topic("/ada/cam0/image_raw"), "rt/ada/cam0/image_raw");
  EXPECT_EQ(ros_topic("rt/tf"), "/tf");
  EXPECT_EQ(ros_topic("rq/ada/get_parametersRequest"), std::nullopt);
  EXPECT_EQ(ros_topic("rt/\x1b[2J"), std::nullopt);
  EXPECT_STREQ(msg::kType<msg::Imu>->m_typename, "sensor_msgs::msg::dds_::Imu_");
  EXPECT_EQ(ros_type("sensor_msgs::msg::dds_::Imu_"), "sensor_msgs/msg/Imu");
  for (const char* bad : {"", "/", "imu", "/imu/", "/a//b", "/0a", "/a/1", "/a b", "/a-b", "~/a"}) {
    EXPECT_THROW(static_cast<void>(dds_topic(bad)), InputError) << bad;
  }
}

TEST(RosNames, AnyRobotHasANamespace) {
  EXPECT_EQ(ros_token("V1_01"), "V1_01");
  EXPECT_EQ(ros_token("my drone--2"), "my_drone_2");
  EXPECT_EQ(ros_token("7"), "robot_7");
  EXPECT_EQ(ros_token("\xC3\xA9t\xC3\xA9"), "robot_t_");
}

TEST(RosStamps, KeepEveryNanosecond) {
  const std::string frame;
  for (const int64_t t_ns : {int64_t{1'403'715'273'262'142'977}, int64_t{0}, int64_t{-1}, -msg::kNsPerS}) {
    EXPECT_EQ(msg::stamp_ns(msg::header_at(t_ns, frame)), t_ns);
    EXPECT_LT(msg::header_at(t_ns, frame).stamp.nanosec, msg::kNsPerS);
  }
}

}  // namespace
}  // namespace covey::live
