#include "geodesy/geodetic.h"

#include <GeographicLib/Geocentric.hpp>
#include <vector>

namespace covey {

Eigen::Vector3d ecef_of(const Geodetic& position) {
  Eigen::Vector3d point;
  GeographicLib::Geocentric::WGS84().Forward(position.latitude_deg, position.longitude_deg, position.height_m,
                                             point.x(), point.y(), point.z());
  return point;
}

Geodetic geodetic_of(const Eigen::Vector3d& point_ecef) {
  Geodetic position;
  GeographicLib::Geocentric::WGS84().Reverse(point_ecef.x(), point_ecef.y(), point_ecef.z(), position.latitude_deg,
                                             position.longitude_deg, position.height_m);
  return position;
}

Eigen::Matrix3d R_ecef_enu_of(const Geodetic& position) {
  Eigen::Vector3d point;
  std::vector<double> rows(9);
  GeographicLib::Geocentric::WGS84().Forward(position.latitude_deg, position.longitude_deg, position.height_m,
                                             point.x(), point.y(), point.z(), rows);
  return Eigen::Matrix3d::Map(rows.data()).transpose();
}

}  // namespace covey
