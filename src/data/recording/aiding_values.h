#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "covey/calibration.h"
#include "covey/measurements.h"
#include "geodesy/geodetic.h"

namespace covey {

// Samples from values as tables and drivers have them. Each gives nothing for values that cannot be true, so a robot
// takes all that they give. NaN stands for a value that is missing, and a sigma of 0 for one that is unknown.

[[nodiscard]] std::optional<WheelSample> wheel_sample(int64_t t_ns, double speed, double yaw_rate);
[[nodiscard]] std::optional<RangeSample> range_sample(int64_t t_ns, std::string_view peer, double range_m);
[[nodiscard]] std::optional<PositionSample> position_sample(int64_t t_ns, const Eigen::Vector3d& position,
                                                            double sigma_m);

/// Makes the fixes of one receiver. One without a height gets the last that was given, and says that this is unknown.
class FixMaker {
 public:
  [[nodiscard]] std::optional<GnssSample> make(int64_t t_ns, Geodetic position, double sigma_horizontal_m,
                                               double sigma_vertical_m);

 private:
  double height_m_ = 0;
};

/// The user's word on a robot's first pose in the site: x, y and z of the IMU, and then either the direction in degrees
/// in which the first camera looks, or the IMU's quaternion as x, y, z and w. Throws InputError for other values.
[[nodiscard]] PositionSample start_pose_of(std::span<const double> values, const Calibration& calibration);

/// The heading of a whole rotation.
[[nodiscard]] Heading heading_of(const Eigen::Matrix3d& R_site_imu, double sigma_rad);

}  // namespace covey
