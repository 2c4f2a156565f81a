#include "covey/error.h"
#include "python/bindings.h"
#include "recording/aiding_values.h"

namespace covey::python {
namespace {

using NamedPoints = std::vector<std::pair<std::string, Eigen::Vector3d>>;

Calibration with_sensors(Calibration calibration, bool wheels, const std::optional<Transform>& T_imu_axle,
                         const std::optional<Eigen::Vector3d>& antenna, const NamedPoints& radios,
                         const NamedPoints& anchors) {
  if (wheels && !calibration.wheels) calibration.wheels.emplace();
  if (wheels && T_imu_axle) calibration.wheels->T_imu_axle = pose_from(*T_imu_axle);
  if (antenna) calibration.gnss = {*antenna, calibration.gnss.value_or(GnssCalibration()).delay_s};
  for (const auto& [name, position] : radios) calibration.radios.push_back({name, position});
  for (const auto& [name, position] : anchors) calibration.surveyed_radios[name] = position;
  return calibration;
}

AidingSamples gnss_samples(int64_t t_ns, double latitude_deg, double longitude_deg, double height_m,
                           double sigma_horizontal_m, double sigma_vertical_m) {
  const Geodetic position{latitude_deg, longitude_deg, height_m};
  if (!position.is_valid())
    throw InputError(
        "the fix is not on the earth. Give the latitude and the longitude in degrees, and the height in metres.");
  return {.gnss = {{t_ns, ecef_of(position), sigma_horizontal_m, sigma_vertical_m}}};
}

AidingSamples position_samples(std::optional<int64_t> t_ns, const Eigen::Vector3d& position, double sigma_m,
                               const std::optional<Eigen::Matrix3d>& R_site_imu, double yaw_sigma_rad) {
  return {.position = {{t_ns.value_or(kAtNextEstimate), position, sigma_m,
                        R_site_imu ? std::optional(heading_of(*R_site_imu, yaw_sigma_rad)) : std::nullopt}}};
}

}  // namespace

nb::object earth_fields(const std::optional<EarthPose>& earth) {
  if (!earth) return nb::none();
  const Geodetic position = geodetic_of(earth->T_ecef_imu.translation);
  nb::dict fields;
  fields["latitude_deg"] = position.latitude_deg;
  fields["longitude_deg"] = position.longitude_deg;
  fields["height_m"] = position.height_m;
  fields["R_enu_imu"] = Eigen::Matrix3d(R_ecef_enu_of(position).transpose() * earth->T_ecef_imu.rotation);
  fields["covariance"] = Eigen::Matrix3d(earth->covariance);
  fields["heading_sigma_rad"] = earth->heading_sigma_rad;
  return fields;
}

void bind_aiding(nb::module_& module) {
  nb::class_<AidingSamples>(module, "Aiding").def(nb::init<>()).def("__len__", [](const AidingSamples& samples) {
    return samples.wheel.size() + samples.gnss.size() + samples.range.size() + samples.position.size();
  });
  module.def("with_sensors", with_sensors, nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(),
             nb::arg());
  module.def(
      "wheel_samples",
      [](int64_t t_ns, double speed, std::optional<double> yaw_rate) {
        return AidingSamples{{{t_ns, speed, yaw_rate}}};
      },
      nb::arg(), nb::arg(), nb::arg().none());
  module.def("gnss_samples", gnss_samples);
  module.def("range_samples", [](int64_t t_ns, const std::string& peer, double range_m, int radio) {
    return AidingSamples{.range = {{t_ns, peer, range_m, radio}}};
  });
  module.def("position_samples", position_samples, nb::arg().none(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}

}  // namespace covey::python
