#include "recording/ros_calibration.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/camera_info.h"
#include "covey/error.h"
#include "images/image_file.h"
#include "text/text_file.h"

namespace covey {
namespace {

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

MountReader mount_in_tree(const std::string& origin, const FrameTree& frames, const std::string& imu_frame,
                          const std::string& camera_frame) {
  const std::optional<Pose> T_imu_cam = frames.pose_in(imu_frame, camera_frame);
  return [=](const MountContext& /*context*/) {
    if (!T_imu_cam || imu_frame == camera_frame) {
      throw InputError(
          fmt::format("{}: no file gives the camera's pose on the IMU, and /tf_static has no transform from the IMU's "
                      "frame '{}' to the camera's '{}'. Give a file that has T_cam_imu with another --calib, or find "
                      "it with 'covey calibrate'.",
                      origin, excerpt(imu_frame), excerpt(camera_frame)));
    }
    return *T_imu_cam;
  };
}

}  // namespace

std::array<std::string, 2> camera_info_topics(const std::string& image_topic) {
  std::filesystem::path space = std::filesystem::path("/") / image_topic;
  if (space.filename() == "compressed") space = space.parent_path();
  return {space.parent_path() / "camera_info", space / "camera_info"};
}

void add_ros_calibration(const std::string& origin, std::span<const RosCamera> cameras, const std::string& imu_frame,
                         const FrameTree& frames, CalibrationFiles& files) {
  std::vector<std::string> names;
  for (size_t i = 0; i < cameras.size(); ++i) {
    const RosCamera& camera = cameras[i];
    names.push_back(camera.image_topic);
    if (i >= files.camera_count()) {
      if (!camera.info) {
        throw InputError(
            fmt::format("{}: camera {} has no calibration, and {} has no calibrated CameraInfo. Give a file, such as "
                        "Kalibr's camchain-imucam.yaml, with --calib.",
                        origin, i, excerpt(camera.image_topic)));
      }
      files.add_camera(stated_camera(fmt::format("{}, topic {}", origin, excerpt(camera.info_topic)),
                                     [read = as_recorded(*camera.info)] { return read; }));
    }
    const std::string& frame = camera.info_frame.empty() ? camera.image_frame : camera.info_frame;
    files.offer_mount(i, StatedMount{origin, mount_in_tree(origin, frames, imu_frame, frame)});
  }
  files.set_image_topics(std::move(names));
}

}  // namespace covey
