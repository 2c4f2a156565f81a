#include "calibration/aiding_calibration.h"

#include <fmt/core.h>

#include <cmath>

#include "calibration/calibration_values.h"
#include "text/yaml_matrix.h"

namespace covey {
namespace {

double read_delay_s(const YamlNode& sensor, double usual_s) {
  const YamlNode* delay = sensor.find("delay");
  if (delay == nullptr) return usual_s;
  if (!(std::abs(delay->number()) < 1)) delay->fail("is not under 1 s. Give seconds.");
  return delay->number();
}

WheelCalibration read_wheels(const YamlNode& node) {
  WheelCalibration wheels;
  if (const YamlNode* pose = node.find("T_imu_axle")) wheels.T_imu_axle = read_lever(*pose, {});
  if (const YamlNode* scale = node.find("speed_scale")) {
    wheels.speed_scale = scale->number();
    if (!std::isnormal(wheels.speed_scale) || wheels.speed_scale < 0)
      scale->fail("is not positive. Give the speed that the wheels read over the true one.");
  }
  wheels.delay_s = read_delay_s(node, wheels.delay_s);
  return wheels;
}

GnssCalibration read_receiver(const YamlNode& node) {
  GnssCalibration gnss;
  if (const YamlNode* antenna = node.find("antenna")) {
    gnss.antenna = Eigen::Vector3d(read_values(*antenna, 3).data());
    require_on_vehicle(*antenna, gnss.antenna);
  }
  gnss.delay_s = read_delay_s(node, gnss.delay_s);
  return gnss;
}

}  // namespace

std::string aiding_yaml(const Calibration& calibration) {
  std::string text;
  if (const std::optional<WheelCalibration>& wheels = calibration.wheels; wheels && wheels->T_imu_axle) {
    text +=
        fmt::format("wheel0:\n{}  speed_scale: {}\n  delay: {}\n", transform_yaml("T_imu_axle", *wheels->T_imu_axle),
                    yaml_number(wheels->speed_scale), yaml_number(wheels->delay_s));
  }
  const GnssCalibration gnss = calibration.gnss.value_or(GnssCalibration());
  if (!gnss.antenna.isZero(0) || gnss.delay_s != GnssCalibration().delay_s) {
    text += fmt::format("gnss0:\n  antenna: {}\n  delay: {}\n", yaml_list(gnss.antenna.transpose()),
                        yaml_number(gnss.delay_s));
  }
  return text;
}

StatedAiding read_aiding_sections(const YamlNode& root) {
  StatedAiding aiding;
  if (const YamlNode* wheels = root.find("wheel0")) aiding.wheels = read_wheels(*wheels);
  if (const YamlNode* gnss = root.find("gnss0")) aiding.gnss = read_receiver(*gnss);
  return aiding;
}

}  // namespace covey
