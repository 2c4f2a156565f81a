#pragma once

#include <map>

#include "recording/ros_aiding.h"
#include "ros/input.h"
#include "ros/names.h"

namespace covey::live {

/// The radios that can have a topic.
inline constexpr int kMostRangeTopics = 2;

/// Reads a robot's wheels, GNSS receiver, radios and surveyed positions, and RViz's initial pose. It subscribes to a
/// topic that the user has named at once, and to any other when someone publishes it.
class AidingTopics {
 public:
  AidingTopics(Domain& domain, const Names& names);

  /// Follows the publishers that have come and gone.
  void follow(std::span<const Publication> publications);

  /// All that has come since the last call. An initial pose is that of the vehicle, on which the IMU has this pose.
  /// A message without a stamp gets `imu_ns`, that of the IMU's newest sample.
  [[nodiscard]] AidingSamples take(const Pose& T_base_imu, int64_t imu_ns);

 private:
  struct Topic {
    std::vector<Subscription> wanted;
    bag::Role role;  ///< A driver's own type is read too if it has this role.
    std::optional<Input> input = {};
  };

  void read(const std::string& key, const Sample& sample, const Pose& T_base_imu, AidingSamples& samples);
  void read_drivers_own(const std::string& key, bag::Bytes bytes, int64_t imu_ns, AidingSamples& samples);

  Domain& domain_;
  std::map<std::string, Topic> topics_;  ///< By key.
  std::string peers_topic_;
  bool names_initial_pose_;
  bool has_neighbours_ = false;  ///< Other robots' nodes are on the same ROS graph.
  WheelReader wheels_;
  FixMaker fixes_;
};

}  // namespace covey::live
