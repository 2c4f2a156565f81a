#include "ros/names.h"

#include "text/test_files.h"

namespace covey::live {
namespace {

using Assignments = std::vector<std::string>;

TEST(Names, AreInTheRobotsNamespaceUnlessAbsolute) {
  const Names names("2nd drone", Assignments{"imu=/imu/data", "cam1=right/image"}, Assignments{"map={world}/map"});
  EXPECT_EQ(names.topic("imu"), "/imu/data");
  EXPECT_EQ(names.camera_topic(0), "/robot_2nd_drone/cam0/image_raw");
  EXPECT_EQ(names.camera_topic(1), "/robot_2nd_drone/right/image");
  EXPECT_EQ(names.topic("tf"), "/tf");
  EXPECT_EQ(names.map_frame("ada"), "ada/map");
  EXPECT_EQ(Names("ada").map_frame("bob"), "map");
  EXPECT_EQ(Names("ada").odom_frame(), "ada/odom");
}

TEST(Names, SayWhatIsWrong) {
  const auto complaint = [](const Assignments& topics, const Assignments& frames) {
    return covey::testing::complaint_of([&] { return Names("ada", topics, frames); });
  };
  using ::testing::HasSubstr;
  EXPECT_THAT(complaint({"camera=/a"}, {}), HasSubstr("one of cam0, cam1,"));
  EXPECT_THAT(complaint({"imu"}, {}), HasSubstr("KEY=NAME"));
  EXPECT_THAT(complaint({"imu=/a b"}, {}), HasSubstr("no ROS 2 topic"));
  EXPECT_THAT(complaint({"pose=odom"}, {}), HasSubstr("odom and pose are both"));
  EXPECT_THAT(complaint({}, {"odom=/odom"}), HasSubstr("leading slash"));
  EXPECT_THAT(complaint({}, {"odom=map"}), HasSubstr("are both"));
}

}  // namespace
}  // namespace covey::live
