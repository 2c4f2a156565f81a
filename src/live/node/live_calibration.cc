#include "node/live_calibration.h"

#include <utility>

namespace covey::live {
namespace {

LiveCalibration read_calibration(GivenCalibration& given) {
  given.files.set_masks(given.mask_files);
  LiveCalibration read{{}, given.files.camera_file(0)};
  read.calibration = given.files.calibration(given.cameras, &read.warnings);
  return read;
}

}  // namespace

std::optional<LiveCalibration> calibration_from_files(GivenCalibration given, std::vector<std::string> image_topics) {
  if (given.files.camera_count() < given.cameras) return std::nullopt;
  bool lacks_mount = false;
  const MountReader stand_in = [&lacks_mount](const MountContext& /*context*/) {
    lacks_mount = true;
    return Pose();
  };
  for (size_t i = 0; i < given.cameras; ++i) given.files.offer_mount(i, OfferedMount{stand_in});
  given.files.set_image_topics(std::move(image_topics));
  LiveCalibration read = read_calibration(given);
  return lacks_mount ? std::nullopt : std::optional(std::move(read));
}

LiveCalibration calibration_from_topics(GivenCalibration given, const std::string& origin,
                                        std::span<const RosCamera> cameras, const std::string& imu_frame,
                                        const FrameTree& frames) {
  add_ros_calibration(origin, cameras, imu_frame, frames, given.files);
  return read_calibration(given);
}

}  // namespace covey::live
