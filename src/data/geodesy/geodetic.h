#pragma once

#include <Eigen/Core>

namespace covey {

/// A position in WGS 84.
struct Geodetic {
  double latitude_deg = 0;
  double longitude_deg = 0;
  double height_m = 0;  ///< Above the ellipsoid.

  /// Whether each value is in its range, with the height between a deep mine and the stratosphere.
  [[nodiscard]] bool is_valid() const {
    return std::abs(latitude_deg) <= 90 && std::abs(longitude_deg) <= 360 && height_m > -12'000 && height_m < 60'000;
  }
};

[[nodiscard]] Eigen::Vector3d ecef_of(const Geodetic& position);
[[nodiscard]] Geodetic geodetic_of(const Eigen::Vector3d& point_ecef);
/// The axes east, north and up there, as columns.
[[nodiscard]] Eigen::Matrix3d R_ecef_enu_of(const Geodetic& position);

}  // namespace covey
