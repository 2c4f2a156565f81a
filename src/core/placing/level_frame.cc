#include "placing/level_frame.h"

namespace covey {
namespace {

/// The square of the ratio of WGS 84's polar radius to its equatorial one.
constexpr double kPolarRatioSquared = 1 - 6.69437999014e-3;
constexpr double kMeanEarthRadiusM = 6'371'000;

double fall_of_ground_m(const Vector3d& point) { return point.head<2>().squaredNorm() / (2 * kMeanEarthRadiusM); }

}  // namespace

Matrix3d R_ecef_enu_at(const Vector3d& point_ecef) {
  const Vector3d up = Vector3d(point_ecef.x(), point_ecef.y(), point_ecef.z() / kPolarRatioSquared).normalized();
  const double longitude_rad = std::atan2(point_ecef.y(), point_ecef.x());
  const Vector3d east(-std::sin(longitude_rad), std::cos(longitude_rad), 0);
  return (Matrix3d() << east, up.cross(east), up).finished();
}

Vector3d LevelFrame::from_ecef(const Vector3d& point_ecef) const {
  const Vector3d point = T_ecef_plane_.rotation.transpose() * (point_ecef - origin_ecef());
  return point + fall_of_ground_m(point) * Vector3d::UnitZ();
}

Matrix3d LevelFrame::R_ecef_level(const Vector3d& point) const {
  return T_ecef_plane_.rotation * exp_so3(Vector3d::UnitZ().cross(point) / kMeanEarthRadiusM);
}

Pose LevelFrame::to_ecef(const Pose& T_level_body) const {
  const Vector3d& point = T_level_body.translation;
  return {R_ecef_level(point) * T_level_body.rotation,
          T_ecef_plane_ * Vector3d(point - fall_of_ground_m(point) * Vector3d::UnitZ())};
}

}  // namespace covey
