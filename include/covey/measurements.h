#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace covey {

/// One IMU reading, in the IMU's frame.
struct ImuSample {
  int64_t t_ns = 0;
  Eigen::Vector3d gyro = Eigen::Vector3d::Zero();   ///< rad/s
  Eigen::Vector3d accel = Eigen::Vector3d::Zero();  ///< Specific force in m/s^2: 9.81 upwards at rest.
};

/// One reading of a vehicle's wheels, for the middle of an axle that does not steer.
struct WheelSample {
  int64_t t_ns = 0;                     ///< On the IMU's clock, but for a delay that the robot learns.
  double speed = 0;                     ///< m/s, forwards.
  std::optional<double> yaw_rate = {};  ///< rad/s, to the left.
};

/// One fix of a GNSS receiver. GeographicLib's `Geocentric` makes the position from latitude, longitude and height.
struct GnssSample {
  int64_t t_ns = 0;  ///< On the IMU's clock, but for a delay that the robot learns.
  Eigen::Vector3d position_ecef = Eigen::Vector3d::Zero();  ///< Of the antenna, in the earth-centred frame of WGS 84.
  double sigma_horizontal_m = 2;                            ///< As the receiver states them, each for one axis.
  double sigma_vertical_m = 4;
};

/// One distance that a UWB radio has measured.
struct RangeSample {
  int64_t t_ns = 0;
  std::string peer;  ///< The radio at the other end: a surveyed one, or another robot's.
  double range_m = 0;
  int radio = 0;  ///< Which of the calibration's radios.
};

/// Where an axis of the robot points in the frame `site`.
struct Heading {
  Eigen::Vector3d axis = Eigen::Vector3d::UnitX();  ///< In the IMU's frame. It must not be near the vertical.
  double yaw_rad = 0;                               ///< From the site's x towards its y.
  double sigma_rad = 0.05;
};

/// As a position's stamp: the user's own word on where the robot is at its next estimate.
inline constexpr int64_t kAtNextEstimate = INT64_MIN;

/// A position of the IMU in the user's own z-up frame, `site`, as from a dock, a marker or a total station.
struct PositionSample {
  int64_t t_ns = 0;
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  double sigma_m = 0.05;  ///< For each axis.
  std::optional<Heading> heading = {};
};

/// Samples of the sensors beside the camera and the IMU, each kind in order of time.
struct AidingSamples {
  std::vector<WheelSample> wheel = {};
  std::vector<GnssSample> gnss = {};
  std::vector<RangeSample> range = {};
  std::vector<PositionSample> position = {};
};

/// An 8-bit grey image, row after row.
struct Image {
  int width = 0;
  int height = 0;
  std::vector<uint8_t> pixels;
  /// In place of `pixels`, bytes that are not copied, such as a driver's buffer. They must not change while a robot
  /// holds this pointer, which it does until it has processed the next frame.
  std::shared_ptr<const uint8_t> borrowed = {};
  /// The bytes from the start of a row to that of the next; zero if the rows have no padding. A robot copies an image
  /// whose rows have.
  int stride = 0;

  /// From the first pixel to the last, as the width, the height and the stride have it.
  [[nodiscard]] size_t extent() const {
    if (width <= 0 || height <= 0) return 0;
    return static_cast<size_t>(stride > width ? stride : width) * (height - 1) + width;
  }

  /// Whichever of the two holds the pixels.
  [[nodiscard]] std::span<const uint8_t> bytes() const {
    if (borrowed) return {borrowed.get(), extent()};
    return pixels;
  }
};

inline constexpr int64_t kNoLandmark = -1;

/// Where one feature track is in one image.
struct TrackPoint {
  int64_t track_id = 0;  ///< Private to the robot.
  float u = 0;           ///< Raw (distorted) pixel.
  float v = 0;
  int64_t landmark_id = kNoLandmark;  ///< Common to the team; stands in for descriptor matching.
};

/// What one camera gives at one instant: an image or, when that is empty, the caller's own tracks.
struct View {
  Image image;
  std::vector<TrackPoint> tracks;
};

struct Frame {
  int64_t t_ns = 0;         ///< On the camera's clock.
  std::vector<View> views;  ///< One for each camera of the calibration.
};

}  // namespace covey
