#include "recording/bag_calibration.h"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <algorithm>

#include "calibration/camera_info.h"
#include "covey/error.h"
#include "images/image_file.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// `/cam/image_raw` and `/cam/image_raw/compressed` go with `/cam/camera_info`. Failing that, the only one of its
/// frame.
const BagTopic* camera_info_of(const BagTopic& images, const BagIndex& index) {
  std::filesystem::path space = std::filesystem::path("/") / images.topic.name;
  if (space.filename() == "compressed") space = space.parent_path();
  std::vector<const BagTopic*> of_frame;
  for (const BagTopic* topic : index.topics()) {
    if (!topic->camera_info) continue;
    const std::filesystem::path name = std::filesystem::path("/") / topic->topic.name;
    if (name == space.parent_path() / "camera_info" || name == space / "camera_info") return topic;
    if (topic->frame == images.frame) of_frame.push_back(topic);
  }
  return of_frame.size() == 1 ? of_frame.front() : nullptr;
}

/// A message describes the whole sensor, of which the images may be a binned region.
CameraInfo as_recorded(const bag::CameraInfoMessage& message) {
  CameraInfo info{0, 0, message.distortion_model, message.D, message.K, message.R, message.P};
  for (size_t axis = 0; axis < 2; ++axis) {
    const uint32_t binning = std::max(message.binning[axis], 1U);
    const uint32_t whole = axis == 0 ? message.width : message.height;
    const uint32_t side = (message.roi_size[axis] > 0 ? message.roi_size[axis] : whole) / binning;
    (axis == 0 ? info.width : info.height) = static_cast<int>(std::min<uint32_t>(side, kMaxImageSide));
    for (const std::span<double> row :
         {std::span<double>(info.K).subspan(3 * axis, 3), std::span<double>(info.P).subspan(4 * axis, 4)}) {
      row[2] -= message.roi_offset[axis] + (binning - 1) / 2.0;
      for (double& value : row) value /= binning;
    }
  }
  return info;
}

struct RootedPose {
  std::string root;
  Pose T_root_frame;
};

RootedPose pose_in_tree(const std::string& frame, const std::map<std::string, bag::FrameLink>& links) {
  RootedPose pose{frame, {}};
  for (size_t depth = 0; depth < links.size() && links.contains(pose.root); ++depth) {
    const bag::FrameLink& link = links.at(pose.root);
    pose = {link.parent, pose_of(link.pose) * pose.T_root_frame};
  }
  return pose;
}

MountReader mount_in_tree(const std::filesystem::path& bag, const BagIndex& index, const std::string& imu_frame,
                          const std::string& camera_frame) {
  const RootedPose imu = pose_in_tree(imu_frame, index.links());
  const RootedPose camera = pose_in_tree(camera_frame, index.links());
  return [=](const MountContext& /*context*/) {
    if (imu.root != camera.root || imu_frame == camera_frame) {
      throw InputError(
          fmt::format("{}: no file gives the camera's pose on the IMU, and /tf_static has no transform from the IMU's "
                      "frame '{}' to the camera's '{}'. Give a file that has T_cam_imu with another --calib, or find "
                      "it with 'covey calibrate'.",
                      bag.string(), excerpt(imu_frame), excerpt(camera_frame)));
    }
    return imu.T_root_frame.inverse() * camera.T_root_frame;
  };
}

}  // namespace

Pose pose_of(const bag::PoseMessage& message) {
  return {Eigen::Quaterniond(message.quaternion_xyzw.data()).normalized().toRotationMatrix(),
          Eigen::Vector3d(message.position.data())};
}

void add_bag_calibration(const std::filesystem::path& bag, const BagIndex& index, const ChosenTopics& topics,
                         CalibrationFiles& files) {
  std::vector<std::string> names;
  for (size_t i = 0; i < topics.cameras.size(); ++i) {
    const BagTopic& images = *topics.cameras[i];
    const BagTopic* info = camera_info_of(images, index);
    names.push_back(images.topic.name);
    if (i >= files.camera_count()) {
      if (info == nullptr) {
        throw InputError(
            fmt::format("{}: camera {} has no calibration, and {} has no calibrated CameraInfo. Give a file, such as "
                        "Kalibr's camchain-imucam.yaml, with --calib.",
                        bag.string(), i, excerpt(images.topic.name)));
      }
      files.add_camera(stated_camera(fmt::format("{}, topic {}", bag.string(), excerpt(info->topic.name)),
                                     [read = as_recorded(*info->camera_info)] { return read; }));
    }
    const std::string& frame = info != nullptr && !info->frame.empty() ? info->frame : images.frame;
    files.offer_mount(i, StatedMount{bag, mount_in_tree(bag, index, topics.imu->frame, frame)});
  }
  files.set_image_topics(std::move(names));
}

}  // namespace covey
