#pragma once

#include <deque>
#include <optional>

#include "filter/robot_state.h"

namespace covey {

/// Where a point of the robot was a moment ago, as the present state has it.
struct PastPoint {
  static constexpr int kCols = Navigation::kGyroBias;

  Vector3d position;
  Vector3d velocity;
  Matrix3d R_world_imu;
  Eigen::Matrix<double, 3, kCols> jacobian;  ///< Of the position, by the errors of the present pose and velocity.
};

/// The last seconds of a robot's motion, for samples that come late or between two frames.
class RecentPath {
 public:
  static constexpr double kLongestS = 2.5;

  /// Call at each frame.
  void add(const Navigation& state);
  void clear() { nodes_.clear(); }

  /// Of the point at `lever` in the IMU's frame. `now` is the last state that was added, with any corrections since.
  /// Nothing for an instant before the path.
  [[nodiscard]] std::optional<PastPoint> point(const Navigation& now, int64_t t_ns, const Vector3d& lever) const;

 private:
  struct Node {
    int64_t t_ns = 0;
    Matrix3d R_world_imu;
    Vector3d velocity;
    Vector3d travel;  ///< The integral of the velocity, which does not jump when the position is corrected.
  };

  std::deque<Node> nodes_;
};

}  // namespace covey
