#include "recording/aiding_values.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <numbers>

#include "covey/error.h"

namespace covey {
namespace {

/// No vehicle on wheels, no radio and no site goes beyond these.
constexpr double kFastestWheelMPerS = 150;
constexpr double kFurthestRadioM = 1e5;
constexpr double kFurthestSiteM = 1e8;
constexpr size_t kLongestRadioName = 255;
/// A sigma that says nothing.
constexpr double kUnknownSigmaM = 1e3;

double sigma_or(double sigma_m, double usual_m) { return sigma_m > 0 ? std::min(sigma_m, kUnknownSigmaM) : usual_m; }

}  // namespace

std::optional<WheelSample> wheel_sample(int64_t t_ns, double speed, double yaw_rate) {
  if (!(std::abs(speed) < kFastestWheelMPerS)) return std::nullopt;
  return WheelSample{t_ns, speed, std::abs(yaw_rate) < kFastestWheelMPerS ? std::optional(yaw_rate) : std::nullopt};
}

// Radios report a ranging that has failed as 0.
std::optional<RangeSample> range_sample(int64_t t_ns, std::string_view peer, double range_m) {
  if (peer.empty() || peer.size() > kLongestRadioName || !(range_m > 0 && range_m < kFurthestRadioM))
    return std::nullopt;
  return RangeSample{t_ns, std::string(peer), range_m};
}

std::optional<PositionSample> position_sample(int64_t t_ns, const Eigen::Vector3d& position, double sigma_m) {
  if (!(position.norm() < kFurthestSiteM) || sigma_m < 0) return std::nullopt;
  return PositionSample{t_ns, position, sigma_or(sigma_m, PositionSample().sigma_m)};
}

// Receivers without a fix report a latitude and a longitude of 0.
std::optional<GnssSample> FixMaker::make(int64_t t_ns, Geodetic position, double sigma_horizontal_m,
                                         double sigma_vertical_m) {
  const bool has_height = !std::isnan(position.height_m);
  if (!has_height) position.height_m = height_m_;
  if (!position.is_valid() || (position.latitude_deg == 0 && position.longitude_deg == 0) || sigma_horizontal_m < 0)
    return std::nullopt;
  height_m_ = position.height_m;
  const double horizontal_m = sigma_or(sigma_horizontal_m, GnssSample().sigma_horizontal_m);
  return GnssSample{t_ns, ecef_of(position), horizontal_m,
                    has_height ? sigma_or(sigma_vertical_m, 2 * horizontal_m) : kUnknownSigmaM};
}

Heading heading_of(const Eigen::Matrix3d& R_site_imu, double sigma_rad) {
  return {R_site_imu.row(0).transpose(), 0, sigma_rad};
}

PositionSample start_pose_of(std::span<const double> values, const Calibration& calibration) {
  const bool is_finite = std::ranges::all_of(values, [](double value) { return std::abs(value) < kFurthestSiteM / 2; });
  const bool has_quaternion = values.size() == 7 && std::abs(Eigen::Vector4d::Map(&values[3]).norm() - 1) < 0.01;
  if (!is_finite || (values.size() != 4 && !has_quaternion)) {
    throw InputError(
        "a start pose is X,Y,Z in metres, and then the camera's direction in degrees or the IMU's unit quaternion as "
        "QX,QY,QZ,QW. Give one of those.");
  }
  PositionSample pose{kAtNextEstimate, Eigen::Vector3d(values.data())};
  pose.heading = has_quaternion
                     ? heading_of(Eigen::Quaterniond(&values[3]).normalized().toRotationMatrix(), Heading().sigma_rad)
                     : Heading{calibration.cameras.at(0).T_imu_cam.rotation.col(2), values[3] * std::numbers::pi / 180};
  return pose;
}

}  // namespace covey
