#include "recording/wheel_table.h"

#include <fmt/core.h>

#include <numbers>

#include "calibration/calibration_values.h"
#include "covey/error.h"
#include "text/table.h"

namespace covey {
namespace {

/// What turns a column into m/s or rad/s, by the unit that its heading has in brackets.
double wheel_factor_of(const TableReader& table, size_t column) {
  const std::string_view heading = table.heading(column);
  const size_t bracket = heading.find_first_of("[(");
  if (bracket == std::string_view::npos) return 1;
  const std::string unit = heading_key(heading.substr(bracket + 1));
  using Unit = std::pair<std::string_view, double>;
  constexpr double kDegree = std::numbers::pi / 180;
  const std::vector<Unit> units =
      column == 1 ? std::vector<Unit>{{"ms", 1},        {"ms1", 1},       {"mps", 1},    {"kmh", 1 / 3.6},
                                      {"kph", 1 / 3.6}, {"mph", 0.44704}, {"mms", 1e-3}, {"cms", 1e-2}}
                  : std::vector<Unit>{{"rads", 1}, {"rads1", 1}, {"degs", kDegree}, {"dps", kDegree}};
  const auto known = std::ranges::find(units, unit, &Unit::first);
  if (known == units.end())
    table.fail(fmt::format("the unit of '{}' is unknown. Give m/s and rad/s.", excerpt(heading)));
  return known->second;
}

std::vector<WheelSample> read_wheel_table(const std::filesystem::path& file) {
  TableReader table(file, {{"speed velocity v vx", "yawrate wz omega angularvelocity"},
                           1,
                           {StampUnit::kNanoseconds, 0.02},
                           "timestamp, speed, yaw_rate"});
  std::vector<WheelSample> samples;
  const double speed_factor = wheel_factor_of(table, 1);
  const double turn_factor = wheel_factor_of(table, 2);
  while (table.next()) {
    WheelSample& sample = samples.emplace_back(WheelSample{table.stamp_ns(), speed_factor * table.number(1)});
    if (table.has(2) && !table.text(2).empty()) sample.yaw_rate = turn_factor * table.number(2);
  }
  std::ranges::stable_sort(samples, {}, &WheelSample::t_ns);
  return samples;
}

}  // namespace

void read_wheel_folder(const std::filesystem::path& folder, const Pose& T_body_imu, Streams& streams) try {
  WheelCalibration calibration;
  std::error_code ignored;
  if (std::filesystem::exists(folder / "sensor.yaml", ignored)) {
    const YamlNode sensor = YamlNode::read(folder / "sensor.yaml");
    if (const YamlNode* pose = sensor.find("T_BS"))
      calibration.T_imu_axle = T_body_imu.inverse() * read_transform(*pose);
  }
  std::vector<WheelSample> samples = read_wheel_table(folder / "data.csv");
  const std::vector<int64_t>& frames_ns = streams.cameras.at(0)->stamps_ns();
  const int64_t offset_ns = std::llround(1e9 * streams.calibration.time_offset_s);
  if (samples.front().t_ns > frames_ns.back() + offset_ns || samples.back().t_ns < frames_ns.front() + offset_ns) {
    throw InputError(fmt::format("{}: has no sample in the camera's time. Stamp it by the IMU's clock.",
                                 (folder / "data.csv").string()));
  }
  streams.wheel = std::move(samples);
  streams.calibration.wheels = calibration;
} catch (const InputError& error) {
  streams.warnings.push_back(fmt::format("{} The wheels are left out.", error.what()));
}

}  // namespace covey
