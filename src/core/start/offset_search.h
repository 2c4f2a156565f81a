#pragma once

#include <array>
#include <deque>

#include "covey/measurements.h"
#include "filter/window.h"
#include "vision/epipolar.h"

namespace covey {

/// Finds an offset between the camera's clock and the IMU's that is too large for the filter to refine.
///
/// It compares the turn that the tracks show from frame to frame with the gyro's, at every offset within reach of the
/// given one. Until the robot turns unevenly all fit alike, and the offset does not matter either.
class OffsetSearch {
 public:
  /// As fine as the filter's prior on the offset.
  static constexpr double kStepS = 0.005;
  static constexpr int kSteps = 34;  ///< To either side.
  static constexpr double kReachS = kSteps * kStepS;

  explicit OffsetSearch(double given_offset_s) : given_offset_s_(given_offset_s) {}

  /// Call with every sample, in order.
  void add_imu(const ImuSample& sample);

  /// Takes a frame's tracks. Returns the offset, once, if it proves to be other than the given one.
  std::optional<double> add_frame(int64_t stamp_ns, std::span<const TrackPoint> tracks, const Mount& mount,
                                  double sigma_px, double gyro_density);

  /// False once it has found the offset, or confirmed the given one.
  [[nodiscard]] bool is_open() const { return is_open_; }

 private:
  /// The camera's turn between two stamps, along the IMU's axes.
  struct Turn {
    int64_t from_ns, to_ns;
    Vector3d angle;
  };
  struct Candidate {
    Vector3d bias = Vector3d::Zero();  ///< The fading mean of its misses, in rad/s.
    double cost = 0;                   ///< Less that of the given offset.
    double cost_variance = 0;
  };

  [[nodiscard]] std::optional<Vector3d> visual_turn(double sigma_rad);
  [[nodiscard]] Vector3d integral_at(int64_t t_ns) const;
  void score(const Turn& turn, double sigma_rad, double gyro_density);
  [[nodiscard]] std::optional<double> decide();

  double given_offset_s_;
  bool is_open_ = true;
  std::deque<std::pair<int64_t, Vector3d>> integrals_;  ///< Of the gyro, up to each sample.
  Vector3d last_gyro_ = Vector3d::Zero();
  int64_t last_stamp_ns_ = 0;
  std::vector<std::pair<int64_t, Vector3f>> bearings_;  ///< Of the last frame, by rising track id.
  std::vector<RayPair> pairs_;
  std::deque<Turn> waiting_;  ///< For the samples that the latest offset needs.
  std::array<Candidate, 2 * kSteps + 1> candidates_;
  int turns_ = 0;
};

}  // namespace covey
