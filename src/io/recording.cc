#include "io/recording.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "covey/error.h"
#include "geometry/rotation.h"
#include "io/calibration_file.h"
#include "io/camera_folder.h"
#include "io/numbers.h"
#include "io/output_folder.h"
#include "io/table.h"
#include "io/trajectory_file.h"

namespace covey {
namespace {

using std::filesystem::path;

bool is_there(const path& file) {
  std::error_code ignored;
  return std::filesystem::exists(file, ignored);
}

path find_mav0(const path& recording) {
  if (is_there(recording / "mav0")) return recording / "mav0";
  if (is_there(recording / "imu0") || is_there(recording / "cam0")) return recording;
  throw InputError(fmt::format("{}: {}. Give an EuRoC or TUM-VI folder: the one that holds mav0, or mav0 itself.",
                               recording.string(), is_there(recording) ? "holds no mav0" : "does not exist"));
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
      if (is_there(own))
        warnings.push_back(fmt::format("{}: {} takes its place.", own.string(), files.camera_file(i).string()));
    } else if (is_there(own)) {
      files.add_cameras(own, 0);
    } else if (is_there(dso / "camchain.yaml")) {
      files.add_cameras(dso / "camchain.yaml", i);
    }
    if (i >= files.camera_count()) throw missing(own);
  }
  if (!files.has_imu()) {
    const path own = mav0 / "imu0" / "sensor.yaml";
    if (!is_there(own) && !is_there(dso / "imu_config.yaml")) throw missing(own);
    files.add_imu(is_there(own) ? own : dso / "imu_config.yaml");
  }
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

TableLayout imu_layout() {
  return {{"wx gx wrssx gyrox omegax angularvelocityx", "wy gy wrssy gyroy omegay angularvelocityy",
           "wz gz wrssz gyroz omegaz angularvelocityz", "ax arssx accelx accx alphax linearaccelerationx",
           "ay arssy accely accy alphay linearaccelerationy", "az arssz accelz accz alphaz linearaccelerationz"},
          6,
          {StampUnit::kNanoseconds, 0.005},
          "timestamp [ns],wx,wy,wz [rad/s],ax,ay,az [m/s^2]"};
}

std::optional<ImuSample> read_imu_sample(TableReader& table) {
  if (!table.next()) return std::nullopt;
  return ImuSample{table.stamp_ns(), table.vector3(1), table.vector3(4)};
}

/// Reads the whole table, so that a bad row stops a run before it starts rather than an hour into it.
void check_imu_table(const path& file, const SourceInfo& info) {
  TableReader table(file, imu_layout());
  const int64_t first_ns = read_imu_sample(table).value().t_ns;
  int64_t last_ns = first_ns;
  size_t rows = 1;
  size_t backwards = 0;
  for (; const std::optional<ImuSample> sample = read_imu_sample(table); ++rows) {
    backwards += static_cast<size_t>(sample->t_ns < last_ns);
    last_ns = std::max(last_ns, sample->t_ns);
  }
  if (backwards > rows / 4) {
    throw InputError(fmt::format("{}: {} of its {} rows are earlier than one above them. Sort the rows by time.",
                                 file.string(), backwards, rows));
  }
  const int64_t offset_ns = std::llround(info.calibration.time_offset_s * 1e9);
  const int64_t first_frame_ns = info.frame_stamps_ns.front() + offset_ns;
  const int64_t last_frame_ns = info.frame_stamps_ns.back() + offset_ns;
  if (first_ns > last_frame_ns || last_ns < first_frame_ns) {
    throw InputError(fmt::format(
        "{}: runs from {} to {} s, but the camera from {} to {} s. Put both on one clock, or set timeshift_cam_imu.",
        file.string(), format_seconds(first_ns), format_seconds(last_ns), format_seconds(first_frame_ns),
        format_seconds(last_frame_ns)));
  }
}

class FolderSource : public Source {
 public:
  FolderSource(const RecordingSpec& spec, const path& mav0) : imu_(mav0 / "imu0" / "data.csv", imu_layout()) {
    info_.name = spec.name.empty() ? folder_holding(mav0).filename().string() : spec.name;
    check_robot_name(info_.name);
    const CalibrationFiles files = gather_calibration(spec, mav0, warnings_);
    info_.calibration = files.calibration(spec.cameras);
    for (size_t i = 0; i < spec.cameras; ++i) {
      cameras_.push_back(open_camera_folder(mav0 / fmt::format("cam{}", i), info_.calibration.cameras[i],
                                            files.camera_file(i), warnings_));
    }
    info_.frame_stamps_ns = cameras_.at(0)->stamps_ns();
    check_imu_table(mav0 / "imu0" / "data.csv", info_);
    for (const char* folder : {"state_groundtruth_estimate0", "mocap0"}) {
      if (spec.read_truth && info_.truth.empty() && is_there(mav0 / folder / "data.csv")) {
        info_.truth = read_truth_folder(mav0 / folder, files.T_body_imu());
      }
    }
  }

  [[nodiscard]] const SourceInfo& info() const override { return info_; }
  [[nodiscard]] std::vector<std::string> warnings() const override { return warnings_; }

  std::optional<ImuSample> next_imu() override { return read_imu_sample(imu_); }

  std::optional<Frame> next_frame() override {
    if (next_frame_ >= info_.frame_stamps_ns.size()) return std::nullopt;
    Frame frame{info_.frame_stamps_ns[next_frame_++], {}};
    for (const std::unique_ptr<CameraFolder>& camera : cameras_) frame.views.push_back(camera->read(frame.t_ns));
    return frame;
  }

  void skip_frame() override { ++next_frame_; }

 private:
  SourceInfo info_;
  std::vector<std::string> warnings_;
  TableReader imu_;
  std::vector<std::unique_ptr<CameraFolder>> cameras_;
  size_t next_frame_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_recording(const RecordingSpec& spec) {
  return std::make_unique<FolderSource>(spec, find_mav0(spec.path));
}

}  // namespace covey
