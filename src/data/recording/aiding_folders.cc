#include "recording/aiding_folders.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "calibration/calibration_values.h"
#include "covey/error.h"
#include "recording/aiding_tables.h"
#include "recording/radio_file.h"
#include "text/numbers.h"

namespace covey {
namespace {

constexpr int kMostRadioFolders = 16;

/// One sensor's folder.
struct AidingFolder {
  std::filesystem::path folder;
  const Pose& T_body_imu;
  Streams& streams;

  [[nodiscard]] bool has(const char* file) const {
    std::error_code ignored;
    return std::filesystem::exists(folder / file, ignored);
  }

  [[nodiscard]] std::optional<Pose> mount() const {
    if (!has("sensor.yaml")) return std::nullopt;
    const YamlNode sensor = YamlNode::read(folder / "sensor.yaml");
    const YamlNode* pose = sensor.find("T_BS");
    return pose != nullptr ? std::optional(read_lever(*pose, T_body_imu)) : std::nullopt;
  }

  template <class Read>
  [[nodiscard]] auto samples(Read read) const {
    auto all = read(folder / "data.csv", streams.warnings);
    require_cameras_time((folder / "data.csv").string(), all.front().t_ns, all.back().t_ns, streams);
    return all;
  }
};

}  // namespace

void require_cameras_time(const std::string& origin, int64_t first_ns, int64_t last_ns, const Streams& streams) {
  const std::vector<int64_t>& frames_ns = streams.cameras.at(0)->stamps_ns();
  const int64_t offset_ns = std::llround(1e9 * streams.calibration.time_offset_s);
  if (first_ns <= frames_ns.back() + offset_ns && last_ns >= frames_ns.front() + offset_ns) return;
  throw InputError(fmt::format(
      "{}: is on another clock: it runs from {} to {} s, but the camera from {} to {} s. Stamp it by the IMU's clock.",
      origin, format_seconds(first_ns), format_seconds(last_ns), format_seconds(frames_ns.front() + offset_ns),
      format_seconds(frames_ns.back() + offset_ns)));
}

void prefer_stated(const StatedAiding& stated, Calibration& calibration) {
  if (calibration.wheels && stated.wheels) {
    const std::optional<Pose> recorded = std::exchange(calibration.wheels, stated.wheels)->T_imu_axle;
    if (!stated.wheels->T_imu_axle) calibration.wheels->T_imu_axle = recorded;
  }
  if (calibration.gnss && stated.gnss) calibration.gnss = stated.gnss;
}

void add_radio(Radio radio, std::vector<RangeSample> ranges, Streams& streams) {
  std::vector<RangeSample>& all = streams.aiding.range;
  for (RangeSample& range : ranges) {
    range.radio = static_cast<int>(streams.calibration.radios.size());
    all.push_back(std::move(range));
  }
  std::ranges::stable_sort(all, {}, &RangeSample::t_ns);
  streams.calibration.radios.push_back(std::move(radio));
}

void read_aiding_folders(const std::filesystem::path& mav0, const RecordingSpec& spec, const Pose& T_body_imu,
                         Streams& streams) {
  Calibration& calibration = streams.calibration;
  const auto try_to_read = [&](std::string_view kind, int number, std::string_view sentence, const auto& read) {
    const AidingFolder folder{mav0 / fmt::format("{}{}", kind, number), T_body_imu, streams};
    // A radio that logs nothing may still be ranged to.
    if (spec.lacks(kind) || !(folder.has("data.csv") || (kind == "range" && folder.has("sensor.yaml")))) return;
    try {
      read(folder);
    } catch (const InputError& error) {
      streams.warnings.push_back(fmt::format("{} {} left out.", error.what(), sentence));
    }
  };
  try_to_read("wheel", 0, "The wheels are", [&](const AidingFolder& folder) {
    const WheelCalibration wheels{folder.mount()};
    streams.aiding.wheel = folder.samples(read_wheel_table);
    calibration.wheels = wheels;
  });
  try_to_read("gnss", 0, "The GNSS receiver is", [&](const AidingFolder& folder) {
    const GnssCalibration gnss{folder.mount().value_or(Pose()).translation};
    streams.aiding.gnss = folder.samples(read_gnss_table);
    calibration.gnss = gnss;
  });
  try_to_read("position", 0, "The positions are",
              [&](const AidingFolder& folder) { streams.aiding.position = folder.samples(read_position_table); });
  for (int number = 0; number < kMostRadioFolders; ++number) {
    try_to_read("range", number, "The radio is", [&](const AidingFolder& folder) {
      Radio radio;
      if (folder.has("sensor.yaml")) read_radio_file(folder.folder / "sensor.yaml", T_body_imu, radio, calibration);
      add_radio(std::move(radio),
                folder.has("data.csv") ? folder.samples(read_range_table) : std::vector<RangeSample>(), streams);
    });
  }
}

}  // namespace covey
