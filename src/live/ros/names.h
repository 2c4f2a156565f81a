#pragma once

#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

namespace covey::live {

/// The ROS 2 topics and frames of one robot, each under a short key.
class Names {
 public:
  /// Starts from the defaults for `robot`, and applies the assignments, each KEY=NAME. A topic with no leading slash
  /// is in the robot's namespace. Throws InputError.
  explicit Names(const std::string& robot, std::span<const std::string> topics = {},
                 std::span<const std::string> frames = {});

  /// Lets an input be read from the topic that the calibration names for it too, unless an assignment has named one. A
  /// topic that ROS 2 cannot have is passed over.
  void offer_topic(const std::string& key, const std::string& calibrated);

  /// Those on which an input may come, in order of preference. The last is the one to expect.
  [[nodiscard]] std::vector<std::string> input_topics(const std::string& key) const;

  /// The robot's namespace, as `/NAME`.
  [[nodiscard]] const std::string& space() const { return space_; }

  /// Absolute, as ROS spells it. Those of accel, info0, info1, wheel and range1 are empty unless assigned.
  [[nodiscard]] const std::string& topic(const std::string& key) const { return topics_.at(key); }
  [[nodiscard]] bool is_assigned(const std::string& key) const { return assigned_.contains(key); }
  [[nodiscard]] const std::string& camera_topic(size_t camera) const { return topic("cam" + std::to_string(camera)); }

  /// With `{world}` replaced by `world`.
  [[nodiscard]] std::string map_frame(const std::string& world) const;
  [[nodiscard]] bool map_frame_names_world() const;
  /// Where this robot puts a peer. It is this robot's own frame, apart from all that the peer publishes.
  [[nodiscard]] std::string peer_frame(const std::string& peer) const;
  [[nodiscard]] const std::string& odom_frame() const { return frames_.at("odom"); }
  [[nodiscard]] const std::string& base_frame() const { return frames_.at("base"); }

 private:
  std::string space_;
  std::map<std::string, std::string> topics_;
  std::set<std::string> assigned_;
  std::map<std::string, std::string> offered_;
  std::map<std::string, std::string> frames_;
};

/// Beside a camera's topic, as image_transport arranges them.
inline constexpr const char* kCompressedSuffix = "/compressed";
inline constexpr const char* kTracksSuffix = "/tracks";

}  // namespace covey::live
