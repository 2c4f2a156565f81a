#include "recording/video_folder.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/calibration_file.h"
#include "covey/error.h"
#include "images/video_file.h"
#include "recording/imu_table.h"
#include "recording/video_images.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// The tables beside a video.
class LoggedTables {
 public:
  explicit LoggedTables(const std::filesystem::path& video)
      : video_(video), video_name_(lower_case(video.stem().string())) {
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(video.parent_path() / ".", ignored)) {
      const std::string extension = lower_case(entry.path().extension().string());
      const bool is_table = extension == ".csv" || extension == ".tsv" || extension == ".txt";
      if (is_table && !entry.path().filename().string().starts_with('.'))
        files_.push_back(entry.path().lexically_normal());
    }
    std::ranges::sort(files_);
  }

  [[nodiscard]] std::unique_ptr<ImuStream> open_imu() const {
    const auto both = find([](const std::string& name) {
      return has(name, {"imu", "inertial"}) || (has(name, {"gyr"}) && has(name, {"acc"}));
    });
    if (both) return open_imu_table(*both);
    const auto gyro = find([](const std::string& name) { return has(name, {"gyr"}); });
    const auto accel = find([](const std::string& name) { return has(name, {"acc"}); });
    if (!gyro || !accel) {
      throw InputError(
          fmt::format("{}: has no table of the IMU beside it. Call that imu.csv or gyro_accel.csv, or give "
                      "gyro.csv and accel.csv.",
                      video_.string()));
    }
    return join_imu(fmt::format("{} with {}", gyro->string(), accel->filename().string()),
                    open_imu_table(*gyro, ImuHalf::kGyro), open_imu_table(*accel, ImuHalf::kAccel));
  }

  [[nodiscard]] std::filesystem::path frame_stamps() const {
    for (const int rank : {3, 2, 1}) {
      if (auto file = find([rank](const std::string& name) { return rank_as_stamps(name) == rank; })) return *file;
    }
    throw InputError(
        fmt::format("{}: has no table of its frames' stamps beside it. Call that frame_timestamps.csv, and "
                    "give a row for each frame, on the IMU's clock.",
                    video_.string()));
  }

 private:
  static bool has(const std::string& name, std::initializer_list<std::string_view> parts) {
    return std::ranges::any_of(parts, [&name](std::string_view part) { return name.find(part) != std::string::npos; });
  }

  static int rank_as_stamps(const std::string& name) {
    if (has(name, {"imu", "inertial", "gyr", "acc"})) return 0;
    if (has(name, {"time", "stamp", "pts"})) return 3;
    if (name.empty() || has(name, {"frame"})) return 2;
    return has(name, {"metadata", "cam", "video"}) ? 1 : 0;
  }

  /// `fits` is given a name in lower case, without the video's at its start. Of several, those that start so count.
  template <class Fits>
  [[nodiscard]] std::optional<std::filesystem::path> find(const Fits& fits) const {
    for (const bool is_named_for_video : {true, false}) {
      std::optional<std::filesystem::path> found;
      for (const std::filesystem::path& file : files_) {
        const std::string name = lower_case(file.stem().string());
        if (name.starts_with(video_name_) != is_named_for_video) continue;
        if (!fits(name.substr(is_named_for_video ? video_name_.size() : 0))) continue;
        if (found) {
          throw InputError(fmt::format("{}: has both {} and {} beside it, and either may be its table. Move one away.",
                                       video_.string(), found->filename().string(), file.filename().string()));
        }
        found = file;
      }
      if (found) return found;
    }
    return std::nullopt;
  }

  std::filesystem::path video_;
  std::string video_name_;
  std::vector<std::filesystem::path> files_;
};

}  // namespace

bool is_video_recording(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored) ? is_video_name(path) : video_in(path).has_value();
}

Streams open_video_recording(const RecordingSpec& spec) {
  const std::optional<std::filesystem::path> in_folder = video_in(spec.path);
  const std::filesystem::path video = in_folder.value_or(spec.path);
  const LoggedTables tables(video.has_parent_path() ? video : "." / video);
  Streams streams;
  streams.name =
      (in_folder ? std::filesystem::absolute(video).lexically_normal().parent_path().filename() : video.stem())
          .string();
  streams.imu = tables.open_imu();
  const std::filesystem::path stamps = tables.frame_stamps();

  CalibrationFiles files;
  for (const std::filesystem::path& file : spec.calibration_files) files.add(file);
  if (files.camera_count() < spec.cameras) {
    throw InputError(
        fmt::format("{}: camera {} has no calibration. Give a file, such as Kalibr's camchain-imucam.yaml, "
                    "with --calib.",
                    video.string(), files.camera_count()));
  }
  if (spec.mount_is_unknown) files.allow_unknown_mount();
  files.set_masks(spec.mask_files);
  streams.calibration = files.calibration(spec.cameras, &streams.warnings);
  streams.noise_at_rate = files.noise_at_rate();
  streams.camera_calibration_file = files.camera_file(0);
  streams.topics = files.topics();

  ImageList images;
  for (size_t i = 0; i < spec.cameras; ++i) {
    const CameraCalibration& camera = streams.calibration.cameras[i];
    const ExpectedSize size{camera.width, camera.height, files.camera_file(i)};
    if (i == 0) {
      images = list_video_file(video, stamps, size, streams.warnings);
    } else if (!streams.cameras[0]->holds_two_pictures()) {
      throw InputError(
          fmt::format("{}: has the pictures of one camera. Leave out --cameras, or put each camera's video "
                      "into its folder under mav0.",
                      video.string()));
    }
    streams.cameras.push_back(open_images(images, size, i));
  }
  return streams;
}

}  // namespace covey
