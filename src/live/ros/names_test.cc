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

TEST(Names, OfPeersAreTheRobotsOwnFramesAndDifferWhateverThePeersAreCalled) {
  const Names names("ada");
  EXPECT_EQ(names.topic("peers"), "/ada/peers");
  EXPECT_EQ(names.peer_frame("uav-1"), "ada/peers/uav-1");
  EXPECT_EQ(names.peer_frame("uav_1"), "ada/peers/uav_1");
  EXPECT_EQ(names.peer_frame("uav 1"), "ada/peers/uav%201");
  EXPECT_EQ(names.peer_frame("uav%201"), "ada/peers/uav%25201");
  EXPECT_EQ(names.peer_frame(std::string("/\0\n\xFF", 4)), "ada/peers/%2F%00%0A%FF");
  EXPECT_EQ(Names("ada", {}, Assignments{"peers=team"}).peer_frame("bob"), "team/bob");
}

TEST(Names, OfInputsComeFromTheUserOrElseFromTheCalibrationToo) {
  using ::testing::ElementsAre;
  Names names("ada", Assignments{"cam1=/right"});
  names.offer_topic("imu", "imu/data");
  names.offer_topic("cam0", "/2nd camera");
  names.offer_topic("cam1", "/cam1/image_raw");
  EXPECT_THAT(names.input_topics("imu"), ElementsAre("/ada/imu0", "/imu/data"));
  EXPECT_THAT(names.input_topics("cam0"), ElementsAre("/ada/cam0/image_raw"));
  EXPECT_THAT(names.input_topics("cam1"), ElementsAre("/right"));
  names.offer_topic("cam0", "");
  EXPECT_THAT(names.input_topics("cam0"), ElementsAre("/ada/cam0/image_raw"));
}

TEST(Names, SayWhatIsWrong) {
  const auto complaint = [](const Assignments& topics, const Assignments& frames) {
    return covey::testing::complaint_of([&] { return Names("ada", topics, frames); });
  };
  using ::testing::HasSubstr;
  EXPECT_THAT(complaint({"camera=/a"}, {}), HasSubstr("one of accel, cam0, cam1,"));
  EXPECT_THAT(complaint({"imu"}, {}), HasSubstr("KEY=NAME"));
  EXPECT_THAT(complaint({"imu=/a b"}, {}), HasSubstr("no ROS 2 topic"));
  EXPECT_THAT(complaint({"pose=odom"}, {}), HasSubstr("odom and pose are both"));
  EXPECT_THAT(complaint({}, {"odom=/odom"}), HasSubstr("leading slash"));
  EXPECT_THAT(complaint({}, {"odom=map"}), HasSubstr("are both"));
}

}  // namespace
}  // namespace covey::live
