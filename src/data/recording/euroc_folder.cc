#include "recording/euroc_folder.h"

#include <fmt/core.h>

#include "calibration/calibration_file.h"
#include "calibration/calibration_values.h"
#include "covey/error.h"
#include "recording/aiding_folders.h"
#include "recording/camera_folder.h"
#include "recording/imu_table.h"
#include "recording/trajectory_file.h"

namespace covey {
namespace {

using std::filesystem::path;

bool is_there(const path& file) {
  std::error_code ignored;
  return std::filesystem::exists(file, ignored);
}

/// Links are not followed, so that a link can rename a robot.
path folder_holding(const path& mav0) {
  path folder = std::filesystem::absolute(mav0).lexically_normal();
  if (!folder.has_filename()) folder = folder.parent_path();
  return folder.filename() == "mav0" ? folder.parent_path() : folder;
}

/// The given files, then the recording's `sensor.yaml`, then TUM-VI's Kalibr files under `dso`.
CalibrationFiles gather_calibration(const RecordingSpec& spec, const path& mav0, std::vector<std::string>& warnings) {
  CalibrationFiles files;
  for (const path& file : spec.calibration_files) files.add(file);
  const path dso = folder_holding(mav0) / "dso";
  const auto missing = [](const path& file) {
    return InputError(fmt::format("{}: is missing. Add it, or give the calibration with --calib.", file.string()));
  };

  for (size_t i = 0; i < spec.cameras; ++i) {
    const path own = mav0 / fmt::format("cam{}", i) / "sensor.yaml";
    if (i < files.camera_count()) {
      if (!is_there(own)) continue;
      warnings.push_back(fmt::format("{}: {} takes its place.", own.string(), files.camera_file(i).string()));
      files.offer_mount(i, own);
    } else if (is_there(own)) {
      files.add_cameras(own, 0);
    } else if (is_there(dso / "camchain.yaml")) {
      files.add_cameras(dso / "camchain.yaml", i);
    }
    if (i >= files.camera_count()) throw missing(own);
  }
  for (const path& file : {mav0 / "imu0" / "sensor.yaml", dso / "imu_config.yaml"}) {
    if (!files.has_imu() && is_there(file)) files.add_imu(file);
  }
  if (spec.mount_is_unknown) files.allow_unknown_mount();
  files.set_masks(spec.mask_files);
  return files;
}

/// The poses are the IMU's, unless a `sensor.yaml` beside them puts them elsewhere on the body.
std::vector<TruthSample> read_truth_folder(const path& folder, const Pose& T_body_imu) {
  std::vector<TruthSample> truth = read_euroc_truth(folder / "data.csv");
  if (!is_there(folder / "sensor.yaml")) return truth;
  const YamlNode sensor = YamlNode::read(folder / "sensor.yaml");
  if (sensor.find("T_BS") == nullptr) return truth;
  const Pose T_marker_imu = read_transform(sensor.at("T_BS")).inverse() * T_body_imu;
  for (TruthSample& sample : truth) {
    sample.T_world_imu = sample.T_world_imu * T_marker_imu;
    if (T_marker_imu.translation.norm() > 1e-3) sample.velocity.reset();  // It is that of another point.
  }
  return truth;
}

}  // namespace

bool is_euroc_folder(const path& folder) {
  return is_there(folder / "mav0") || is_there(folder / "imu0") || is_there(folder / "cam0");
}

Streams open_euroc_folder(const RecordingSpec& spec) {
  const path mav0 = is_there(spec.path / "mav0") ? spec.path / "mav0" : spec.path;
  Streams streams;
  streams.name = folder_holding(mav0).filename().string();
  streams.imu = open_imu_table(mav0 / "imu0" / "data.csv");
  const CalibrationFiles files = gather_calibration(spec, mav0, streams.warnings);
  streams.calibration = files.calibration(spec.cameras, &streams.warnings);
  streams.noise_at_rate = files.noise_at_rate();
  streams.camera_calibration_file = files.camera_file(0);
  streams.topics = files.topics();
  for (size_t i = 0; i < spec.cameras; ++i) {
    const CameraCalibration& camera = streams.calibration.cameras[i];
    const path own = mav0 / fmt::format("cam{}", i);
    const bool shares_frames = i > 0 && streams.cameras[0]->holds_two_pictures() && !is_there(own / "data.csv");
    streams.cameras.push_back(open_camera_folder(
        shares_frames ? mav0 / "cam0" : own, {camera.width, camera.height, files.camera_file(i)}, i, streams.warnings));
  }
  for (const char* folder : {"state_groundtruth_estimate0", "mocap0"}) {
    if (spec.read_truth && streams.truth.empty() && is_there(mav0 / folder / "data.csv")) {
      streams.truth = read_truth_folder(mav0 / folder, files.T_body_imu());
      streams.truth_origin = (mav0 / folder / "data.csv").string();
    }
  }
  read_aiding_folders(mav0, spec, files.T_body_imu(), streams);
  prefer_stated(files.aiding(), streams.calibration);
  return streams;
}

}  // namespace covey
