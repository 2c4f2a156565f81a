#include "node/outputs.h"

#include <gmock/gmock.h>

namespace covey::live {
namespace {

Eigen::Matrix3d quarter_turn() { return Eigen::Matrix3d{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}; }

TEST(Odometry, HasItsCovarianceAlongTheOdomAxesAndItsTwistAlongTheImus) {
  // The IMU's x axis is the world's y and the odom frame's x.
  Estimate estimate;
  estimate.T_world_imu = {quarter_turn(), {10, 20, 30}};
  estimate.T_odom_imu.translation = {1, 2, 3};
  estimate.velocity = {0, 2, 0};
  estimate.covariance.diagonal() << 1, 4, 9, 16, 25, 36;
  estimate.covariance(1, 5) = estimate.covariance(5, 1) = 0.5;
  estimate.own_velocity_covariance(0, 1) = 0.25;
  const Names names("ada");
  const msg::Odometry odometry = odometry_of(0, vehicle_state(estimate, {{0, 0, 0.3}, 1e-4}, {}), names);
  EXPECT_STREQ(odometry.header.frame_id, "ada/odom");
  EXPECT_STREQ(odometry.child_frame_id, "ada/base_link");
  EXPECT_EQ(odometry.pose.pose.position.y, 2);
  EXPECT_EQ(odometry.pose.pose.orientation.w, 1);
  EXPECT_EQ(odometry.pose.covariance[0], 4);
  EXPECT_EQ(odometry.pose.covariance[5], 0.5);
  EXPECT_EQ(odometry.pose.covariance[3 * 6 + 3], 25);
  EXPECT_EQ(odometry.twist.linear.x, 2);
  EXPECT_EQ(odometry.twist.angular.z, 0.3);
  EXPECT_EQ(odometry.twist.covariance[1], 0.25);
  EXPECT_EQ(odometry.twist.covariance[35], 1e-4);
}

TEST(Trail, IsThinnedAndBoundedFollowsTheTieAndEndsAtARestart) {
  Trail trail;
  Estimate estimate;
  estimate.world = "bob";
  for (int i = 0; i < 10'000; ++i) {
    estimate.T_home_imu.translation.x() = 0.0625 * i;
    estimate.T_world_imu = estimate.T_home_imu;
    trail.add(estimate, 0);
  }
  ASSERT_EQ(trail.marks().size(), Trail::kMaxPoses);
  const auto mark = [&trail](size_t i) { return trail.T_world_home() * trail.marks()[i].T_home_imu.translation; };
  const double first_x = mark(0).x();
  EXPECT_EQ(mark(1).x() - first_x, 0.125);

  // A merge, and then a refinement of its tie, of which no world change tells.
  estimate.world = "ada";
  estimate.world_changes = {{"bob", "ada", {quarter_turn(), {0, 0, 0}}}};
  for (const double height_m : {0.0, 0.5}) {
    estimate.T_world_imu = Pose{quarter_turn(), {0, 0, height_m}} * estimate.T_home_imu;
    trail.add(estimate, 0);
    EXPECT_EQ(mark(0), Eigen::Vector3d(0, first_x, height_m));
    estimate.world_changes.clear();
  }
  EXPECT_EQ(trail.world(), "ada");

  for (const char* world_after_restart : {"ada", "another"}) {
    estimate.world = world_after_restart;
    estimate.T_home_imu.translation.x() += 1;
    trail.add(estimate, 1);
    EXPECT_EQ(trail.marks().size(), 1U);
  }
}

/// A node's outputs, and a reader of each, on loopback. Within one process, a sample has arrived when it is written.
class Published {
 public:
  explicit Published(const std::vector<std::string>& frames = {}) : outputs(domain_, "ada", Names("ada", {}, frames)) {}

  /// Publishes all that there is, and gives the frames that each topic was in since the last call.
  std::vector<std::string> frames_of_all() {
    Estimate estimate;
    estimate.world = "own";
    Trail trail;
    trail.add(estimate, 0);
    outputs.publish_state(estimate, {});
    outputs.publish_path(trail);
    outputs.publish_landmarks(0, estimate.world, std::vector<Eigen::Vector3d>(1, Eigen::Vector3d::Zero()));
    std::vector<std::string> frames;
    const auto add = [&frames](const std::string& topic, auto& reader) {
      while (const auto message = reader.take()) frames.push_back(topic + " " + message->header.frame_id);
    };
    add("odom", odom_);
    add("pose", pose_);
    add("path", path_);
    add("landmarks", landmarks_);
    while (const auto message = tf.take()) {
      for (const auto& link : msg::elements(message->transforms))
        frames.push_back(std::string("tf ") + link.header.frame_id);
    }
    return frames;
  }

 private:
  Domain domain_{{74}, {size_t{1} << 20}};
  Reader<msg::Odometry> odom_{domain_, "rt/ada/odom", {}};
  Reader<msg::PoseWithCovarianceStamped> pose_{domain_, "rt/ada/pose", {}};
  Reader<msg::Path> path_{domain_, "rt/ada/path", {}};
  Reader<msg::PointCloud2> landmarks_{domain_, "rt/ada/landmarks", {}};

 public:
  Reader<msg::Odometry> peers{domain_, "rt/ada/peers", {}};
  Reader<msg::TFMessage> tf{domain_, "rt/tf", {}};
  Outputs outputs;
};

TEST(Outputs, PutNothingIntoTheMapsFrameWhileTheRobotAwaitsItsMap) {
  using ::testing::ElementsAre;
  Published published;
  for (int partings = 0; partings < 2; ++partings) {
    published.outputs.set_awaits_map(true);
    EXPECT_FALSE(published.outputs.wants_landmarks());
    EXPECT_THAT(published.frames_of_all(), ElementsAre("odom ada/odom", "tf ada/odom"));
    published.outputs.set_awaits_map(false);
    EXPECT_TRUE(published.outputs.wants_landmarks());
    EXPECT_THAT(published.frames_of_all(),
                ElementsAre("odom ada/odom", "pose map", "path map", "landmarks map", "tf map", "tf ada/odom"));
  }
}

TEST(Outputs, GoOnMeanwhileInAFrameThatIsNamedForTheRobotsOwnWorld) {
  Published published({"map={world}/map"});
  published.outputs.set_awaits_map(true);
  EXPECT_THAT(published.frames_of_all(), ::testing::ElementsAre("odom ada/odom", "pose own/map", "path own/map",
                                                                "landmarks own/map", "tf own/map", "tf ada/odom"));
}

TEST(Outputs, GiveEachPoseOfAPeerOnceAndStampItWithItsOwnTime) {
  Published published;
  published.outputs.set_clock_shift(100'000'000);
  Estimate estimate;
  estimate.T_odom_imu.translation = {1, 0, 0};
  Peer peer{"b b", 2'000'000'000, 5, 0.25, {quarter_turn(), {2, 0, 0}}, {0, 3, 0}, 4 * PoseCovariance::Identity()};
  published.outputs.publish_peers(estimate, {&peer, 1});

  const auto odometry = published.peers.take();
  ASSERT_TRUE(odometry);
  EXPECT_EQ(msg::stamp_ns(odometry->header), 1'650'000'000);
  EXPECT_STREQ(odometry->header.frame_id, "ada/odom");
  EXPECT_STREQ(odometry->child_frame_id, "ada/peers/b%20b");
  EXPECT_EQ(odometry->pose.pose.position.x, 3);
  EXPECT_EQ(odometry->pose.covariance[7], 4);
  EXPECT_EQ(odometry->twist.linear.x, 3);
  const auto transforms = published.tf.take();
  ASSERT_TRUE(transforms);
  const msg::TransformStamped& link = msg::elements(transforms->transforms).front();
  EXPECT_EQ(msg::stamp_ns(link.header), 1'650'000'000);
  EXPECT_STREQ(link.header.frame_id, "ada/odom");
  EXPECT_STREQ(link.child_frame_id, "ada/peers/b%20b");
  EXPECT_EQ(link.transform.position.x, 3);

  const auto is_published = [&](int64_t peer_t_ns, double age_s) {
    peer.peer_t_ns = peer_t_ns;
    peer.age_s = age_s;
    published.outputs.publish_peers(estimate, {&peer, 1});
    return published.peers.take() != nullptr;
  };
  EXPECT_FALSE(is_published(5, 0.2));
  EXPECT_FALSE(is_published(6, 0.3));
  EXPECT_TRUE(is_published(7, 0.1));
}

}  // namespace
}  // namespace covey::live
