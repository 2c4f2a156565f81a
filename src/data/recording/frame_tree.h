#pragma once

#include <map>
#include <optional>
#include <string>

#include "bags/messages.h"
#include "covey/pose.h"

namespace covey {

[[nodiscard]] Pose pose_of(const bag::PoseMessage& message);

/// Whether the position is finite and the quaternion of unit length.
[[nodiscard]] bool is_rigid(const bag::PoseMessage& pose);

/// The frames that ROS's /tf_static joins.
class FrameTree {
 public:
  /// Takes the place of an earlier link to the same child. One that is not rigid is passed over.
  void add(const bag::FrameLink& link);

  /// `T_outer_inner`, if links join the two frames.
  [[nodiscard]] std::optional<Pose> pose_in(const std::string& outer, const std::string& inner) const;

  /// The topmost frame above `frame`, which is `frame` itself if it has no parent.
  [[nodiscard]] std::string root_of(const std::string& frame) const { return in_root(frame).root; }

 private:
  struct RootedPose {
    std::string root;
    Pose T_root_frame;
  };

  [[nodiscard]] RootedPose in_root(const std::string& frame) const;

  std::map<std::string, bag::FrameLink> links_;  ///< By child.
};

}  // namespace covey
