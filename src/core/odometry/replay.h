#pragma once

#include "odometry/driver.h"

namespace covey {

/// All that the driver needs to do a frame again, beside the IMU's samples.
struct KeptFrame {
  Frame frame;  ///< Without images, and with the camera's stamp.
  Conditions conditions;
  bool lacks_image = false;
  Misfit misfit = {};  ///< What the robot's own filter made of it.
};

/// A filter between two frames, without the variables of later layers.
struct Checkpoint {
  Checkpoint(const Filter& filter, const RobotState& robot_state, Driver robot_driver);

  RobotState state;
  Eigen::MatrixXd covariance;
  Driver driver;
};

/// A second filter, which goes over frames that the robot's own has had, and may take its place.
class Rival {
 public:
  explicit Rival(const Checkpoint& checkpoint);
  /// One that has yet to begin, and keeps only what the driver has learned of the sensors.
  Rival(const RobotState& blank, Driver robot_driver);
  Rival(const Rival&) = delete;
  Rival& operator=(const Rival&) = delete;
  Rival(Rival&&) = delete;
  Rival& operator=(Rival&&) = delete;
  ~Rival() = default;

  void step(const KeptFrame& kept, MeasurementQueue& queue);
  /// Takes a frame at the instant nearest to `t_ns` that the state and the IMU's samples allow.
  void step_to(int64_t t_ns, const Frame& frame, MeasurementQueue& queue, bool lacks_image = false);

  /// Becomes the robot's filter. The variables of later layers stay, and err with the new drift as with the old.
  void replace(Filter& own_filter, RobotState& own_state, Driver& own_driver) &&;

  Filter filter;
  RobotState& state;
  Driver driver;
};

}  // namespace covey
