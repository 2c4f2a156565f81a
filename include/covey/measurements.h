#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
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

/// An 8-bit grey image, row after row with no padding.
struct Image {
  int width = 0;
  int height = 0;
  std::vector<uint8_t> pixels;
  /// In place of `pixels`, width * height bytes that are not copied, such as a driver's buffer. They must not change
  /// while a robot holds this pointer, which it does until it has processed the next frame.
  std::shared_ptr<const uint8_t> borrowed = {};

  /// Whichever of the two holds the pixels.
  [[nodiscard]] std::span<const uint8_t> bytes() const {
    if (borrowed) return {borrowed.get(), static_cast<size_t>(width) * height};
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
