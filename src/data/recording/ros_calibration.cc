#include "recording/ros_calibration.h"

#include <fmt/core.h>

#include <algorithm>
#include <climits>

#include "calibration/camera_info.h"
#include "calibration/topic_names.h"
#include "covey/error.h"
#include "text/text_file.h"

namespace covey {
namespace {

CameraInfo as_recorded(const bag::CameraInfoMessage& message) {
  const auto side = [](uint32_t pixels) { return static_cast<int>(std::min<uint32_t>(pixels, INT_MAX)); };
  return of_region(
      {side(message.width), side(message.height), message.distortion_model, message.D, message.K, message.R, message.P},
      {message.binning, message.roi_offset, message.roi_size});
}

/// By ROS's convention both cameras of a pair name the first one's frame, but many drivers give each its own.
bool is_own_frame(const std::string& frame, const std::string& topic) {
  const auto is_first = [](const std::string& name) {
    return has_word(name, {"left", "infra1", "fisheye1", "cam0", "camera0", "upper", "top"});
  };
  if (is_first(frame)) return is_first(topic) && !is_right_topic(topic);
  return has_word(frame, {"right", "infra2", "fisheye2", "cam1", "camera1", "cam2", "camera2", "lower", "bottom"});
}

/// That of the CameraInfo, unless only the images name the camera's own.
const std::string& optical_frame(const RosCamera& camera, const FrameTree& frames) {
  const bool images_know_better = !is_own_frame(camera.info_frame, camera.image_topic) &&
                                  is_own_frame(camera.image_frame, camera.image_topic) &&
                                  frames.pose_in(camera.info_frame, camera.image_frame);
  return camera.info_frame.empty() || images_know_better ? camera.image_frame : camera.info_frame;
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
  const std::filesystem::path space = std::filesystem::path("/") / base_topic(image_topic);
  return {space.parent_path() / "camera_info", space / "camera_info"};
}

void add_ros_calibration(const std::string& origin, std::span<const RosCamera> cameras, const std::string& imu_frame,
                         const FrameTree& frames, CalibrationFiles& files) {
  std::vector<std::string> names;
  for (size_t i = 0; i < cameras.size(); ++i) {
    const RosCamera& camera = cameras[i];
    names.push_back(camera.image_topic);
    if (!files.has_camera(i)) {
      if (!camera.info) {
        throw InputError(
            fmt::format("{}: camera {} has no calibration, and {} has no calibrated CameraInfo. Give a file, such as "
                        "Kalibr's camchain-imucam.yaml, with --calib.",
                        origin, i, excerpt(camera.image_topic)));
      }
      files.add_camera(stated_camera(fmt::format("{}, topic {}", origin, excerpt(camera.info_topic)),
                                     [read = as_recorded(*camera.info)] { return read; }));
    }
    const std::string& frame = optical_frame(camera, frames);
    OfferedMount mount{mount_in_tree(origin, frames, imu_frame, frame)};
    if (cameras.size() == 1) {
      mount.is_of_pair = !is_own_frame(frame, camera.image_topic);
    } else if (const std::string& other = optical_frame(cameras[i == 0 ? 1 : i - 1], frames); other == frame) {
      mount.is_of_pair = true;
    } else if (i > 0) {
      mount.T_previous_cam = frames.pose_in(other, frame);
    }
    files.offer_mount(i, std::move(mount));
  }
  files.set_image_topics(std::move(names));
}

}  // namespace covey
