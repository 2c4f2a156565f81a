#include "sim/aiding_files.h"

#include <fmt/core.h>

#include "results/result_cells.h"
#include "sim/aiding.h"

namespace covey::sim {
namespace {

std::string mount_yaml(const Pose& T_imu_sensor) {
  std::string text = "comment: simulated by Covey\nT_BS:\n";
  for (int row = 0; row < 3; ++row) {
    const Matrix3d& R = T_imu_sensor.rotation;
    text += fmt::format("  - [{}, {}, {}, {}]\n", R(row, 0), R(row, 1), R(row, 2), T_imu_sensor.translation[row]);
  }
  return text + "  - [0, 0, 0, 1]\n";
}

}  // namespace

void write_aiding(const SourceInfo& info, bool team_has_gnss, const OutputFolder& out) {
  const std::filesystem::path mav = std::filesystem::path(info.name) / "mav0";
  const auto write_table = [&](const char* sensor, const char* header, const auto& samples, const auto& cells_of) {
    if (samples.empty()) return;
    std::string text = fmt::format("#timestamp [ns],{}\n", header);
    for (const auto& sample : samples) text += fmt::format("{},{}\n", sample.t_ns, cells_of(sample));
    write_file(out.stage(mav / sensor / "data.csv"), text);
  };
  write_table("wheel0", "speed [m/s],yaw_rate [rad/s]", info.aiding.wheel, [](const WheelSample& sample) {
    return fmt::format("{},{}", sample.speed, sample.yaw_rate.value_or(0));
  });
  write_table("gnss0", "latitude [deg],longitude [deg],height [m],sigma_horizontal [m],sigma_vertical [m]",
              info.aiding.gnss, [](const GnssSample& sample) {
                const Geodetic p = geodetic_of(sample.position_ecef);
                return fmt::format("{},{},{},{},{}", p.latitude_deg, p.longitude_deg, p.height_m,
                                   sample.sigma_horizontal_m, sample.sigma_vertical_m);
              });
  write_table("range0", "peer,range [m]", info.aiding.range,
              [](const RangeSample& sample) { return fmt::format("{},{}", text_cell(sample.peer), sample.range_m); });
  write_table("position0", "px,py,pz,sigma [m]", info.aiding.position, [](const PositionSample& sample) {
    return fmt::format("{},{},{},{}", sample.position.x(), sample.position.y(), sample.position.z(), sample.sigma_m);
  });

  const Calibration& calibration = info.calibration;
  if (calibration.wheels)
    write_file(out.stage(mav / "wheel0/sensor.yaml"), mount_yaml(calibration.wheels->T_imu_axle.value_or(Pose())));
  if (calibration.gnss)
    write_file(out.stage(mav / "gnss0/sensor.yaml"), mount_yaml({Matrix3d::Identity(), calibration.gnss->antenna}));
  if (!calibration.radios.empty()) {
    std::string text = mount_yaml({Matrix3d::Identity(), calibration.radios[0].position});
    if (!calibration.surveyed_radios.empty()) text += "anchors:\n";
    for (const auto& [name, p] : calibration.surveyed_radios)
      text += fmt::format("  {}: [{}, {}, {}]\n", name, p.x(), p.y(), p.z());
    write_file(out.stage(mav / "range0/sensor.yaml"), text);
  }
  if (!team_has_gnss) return;
  write_file(out.stage(mav / "state_groundtruth_estimate0/origin.txt"),
             fmt::format("# latitude, longitude and height of the origin\n{} {} {}\n", kSiteOrigin.latitude_deg,
                         kSiteOrigin.longitude_deg, kSiteOrigin.height_m));
}

void remove_stale_aiding(const AidingOptions& options, int robot, const std::filesystem::path& recording) {
  const AidingOptions own = options.of_robot(robot);
  for (const auto& [sensor, is_there] : {std::pair{"wheel0", own.wheel},
                                         {"gnss0", own.gnss},
                                         {"range0", own.range || own.anchors},
                                         {"position0", own.position}}) {
    for (const char* file : {"data.csv", "sensor.yaml"}) {
      if (!is_there) std::filesystem::remove(recording / "mav0" / sensor / file);
    }
  }
}

}  // namespace covey::sim
