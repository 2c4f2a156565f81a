#include "recording/frame_tree.h"

#include <Eigen/Geometry>
#include <cmath>

namespace covey {

Pose pose_of(const bag::PoseMessage& message) {
  return {Eigen::Quaterniond(message.quaternion_xyzw.data()).normalized().toRotationMatrix(),
          Eigen::Vector3d(message.position.data())};
}

bool is_rigid(const bag::PoseMessage& pose) {
  return Eigen::Vector3d(pose.position.data()).allFinite() &&
         std::abs(Eigen::Vector4d(pose.quaternion_xyzw.data()).norm() - 1) < 0.02;
}

void FrameTree::add(const bag::FrameLink& link) {
  if (is_rigid(link.pose) && links_.size() < bag::kMaxTransforms) links_[link.child] = link;
}

FrameTree::RootedPose FrameTree::in_root(const std::string& frame) const {
  RootedPose pose{frame, {}};
  for (size_t depth = 0; depth < links_.size() && links_.contains(pose.root); ++depth) {
    const bag::FrameLink& link = links_.at(pose.root);
    pose = {link.parent, pose_of(link.pose) * pose.T_root_frame};
  }
  return pose;
}

std::optional<Pose> FrameTree::pose_in(const std::string& outer, const std::string& inner) const {
  const RootedPose first = in_root(outer);
  const RootedPose second = in_root(inner);
  if (first.root != second.root) return std::nullopt;
  return first.T_root_frame.inverse() * second.T_root_frame;
}

}  // namespace covey
