#include "node/outputs.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <map>
#include <set>
#include <thread>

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

/// A node's outputs, and a subscriber to each over loopback.
class Published {
 public:
  /// Each message as its topic, its frame and its stamp in ns.
  using Heard = std::vector<std::string>;

  explicit Published(const std::vector<std::string>& frames = {}) : outputs(domain_, "ada", Names("ada", {}, frames)) {
    static_cast<void>(heard());
  }

  void publish_all_but_peers(int64_t t_ns) {
    Estimate estimate;
    estimate.t_ns = t_ns;
    estimate.world = "own";
    Trail trail;
    trail.add(estimate, 0);
    outputs.publish_state(estimate, {});
    outputs.publish_path(trail);
    outputs.publish_landmarks(t_ns, estimate.world, std::vector<Eigen::Vector3d>(1, Eigen::Vector3d::Zero()));
  }

  /// All since the last call. It publishes marks until each topic has brought one, so that nothing is still on its way.
  Heard heard() {
    std::map<std::string, Heard> topics;
    std::set<std::string> marked;
    const int64_t first_mark_ns = mark_ns_;
    const auto note = [&](const std::string& topic, const msg::Header& header) {
      const int64_t t_ns = msg::stamp_ns(header);
      if (t_ns >= first_mark_ns) marked.insert(topic);
      if (t_ns < kMarksNs) topics[topic].push_back(fmt::format("{} {} {}", topic, header.frame_id, t_ns));
      return t_ns < kMarksNs;
    };
    const auto read = [&note](const std::string& topic, auto& reader) {
      while (const auto message = reader.take()) note(topic, message->header);
    };
    outputs.set_awaits_map(false);
    outputs.set_clock_shift(0);
    constexpr size_t kTopics = 6;
    for (int tries = 0; marked.size() < kTopics && tries < 3000; ++tries, ++mark_ns_) {
      publish_all_but_peers(mark_ns_);
      outputs.publish_peers({}, std::vector{Peer{"mark", mark_ns_, mark_ns_, 0, {}}});
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      read("odom", odom_);
      read("pose", pose_);
      read("path", path_);
      read("landmarks", landmarks_);
      while (const auto message = peers_.take()) {
        if (note("peers", message->header)) peers.push_back(message);
      }
      while (const auto message = tf_.take()) {
        for (const auto& link : msg::elements(message->transforms)) {
          if (note("tf", link.header)) last_transforms = message;
        }
      }
    }
    EXPECT_EQ(marked.size(), kTopics);
    Heard all;
    for (const auto& [topic, messages] : topics) all.insert(all.end(), messages.begin(), messages.end());
    return all;
  }

 private:
  static constexpr int64_t kMarksNs = 1000 * msg::kNsPerS;
  static constexpr Qos kAll{true, 1000};

  int64_t mark_ns_ = kMarksNs;
  Domain domain_{{74}, {size_t{1} << 20}};
  Domain subscriber_{{74}, {size_t{1} << 20}};
  Reader<msg::Odometry> odom_{subscriber_, "rt/ada/odom", kAll};
  Reader<msg::PoseWithCovarianceStamped> pose_{subscriber_, "rt/ada/pose", kAll};
  Reader<msg::Path> path_{subscriber_, "rt/ada/path", kAll};
  Reader<msg::PointCloud2> landmarks_{subscriber_, "rt/ada/landmarks", kAll};
  Reader<msg::Odometry> peers_{subscriber_, "rt/ada/peers", kAll};
  Reader<msg::TFMessage> tf_{subscriber_, "rt/tf", kAll};

 public:
  Outputs outputs;
  std::vector<std::shared_ptr<const msg::Odometry>> peers;
  std::shared_ptr<const msg::TFMessage> last_transforms;
};

TEST(Outputs, PutNothingIntoTheMapsFrameWhileTheRobotAwaitsItsMap) {
  using ::testing::ElementsAre;
  Published published;
  for (int partings = 0; partings < 2; ++partings) {
    published.outputs.set_awaits_map(true);
    EXPECT_FALSE(published.outputs.wants_landmarks());
    published.publish_all_but_peers(1);
    EXPECT_THAT(published.heard(), ElementsAre("odom ada/odom 1", "tf ada/odom 1"));
    published.outputs.set_awaits_map(false);
    EXPECT_TRUE(published.outputs.wants_landmarks());
    published.publish_all_but_peers(2);
    EXPECT_THAT(published.heard(), ElementsAre("landmarks map 2", "odom ada/odom 2", "path map 2", "pose map 2",
                                               "tf map 2", "tf ada/odom 2"));
  }
}

TEST(Outputs, GoOnMeanwhileInAFrameThatIsNamedForTheRobotsOwnWorld) {
  Published published({"map={world}/map"});
  published.outputs.set_awaits_map(true);
  published.publish_all_but_peers(1);
  EXPECT_THAT(published.heard(), ::testing::ElementsAre("landmarks own/map 1", "odom ada/odom 1", "path own/map 1",
                                                        "pose own/map 1", "tf own/map 1", "tf ada/odom 1"));
}

TEST(Outputs, GiveEachPoseOfAPeerOnceAndStampItWithItsOwnTime) {
  Published published;
  published.outputs.set_clock_shift(100'000'000);
  Estimate estimate;
  estimate.T_odom_imu.translation = {1, 0, 0};
  Peer peer{"b b", 2'000'000'000, 0, 0, {quarter_turn(), {2, 0, 0}}, {0, 3, 0}, 4 * PoseCovariance::Identity()};
  // The second is the same pose again, and the third would go back in time.
  for (const auto& [peer_t_ns, age_s] : {std::pair(5, 0.25), {5, 0.2}, {6, 0.3}, {7, 0.1}}) {
    peer.peer_t_ns = peer_t_ns;
    peer.age_s = age_s;
    published.outputs.publish_peers(estimate, {&peer, 1});
  }
  ASSERT_THAT(published.heard(), ::testing::ElementsAre("peers ada/odom 1650000000", "peers ada/odom 1800000000",
                                                        "tf ada/odom 1650000000", "tf ada/odom 1800000000"));
  const msg::Odometry& odometry = *published.peers.back();
  EXPECT_STREQ(odometry.child_frame_id, "ada/peers/b%20b");
  EXPECT_EQ(odometry.pose.pose.position.x, 3);
  EXPECT_EQ(odometry.pose.covariance[7], 4);
  EXPECT_EQ(odometry.twist.linear.x, 3);
  const msg::TransformStamped& link = msg::elements(published.last_transforms->transforms).front();
  EXPECT_STREQ(link.child_frame_id, "ada/peers/b%20b");
  EXPECT_EQ(link.transform.position.x, 3);
}

}  // namespace
}  // namespace covey::live
