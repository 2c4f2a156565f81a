#pragma once

#include <memory>
#include <string>

#include "recording/source.h"
#include "sim/options.h"

namespace covey::sim {

/// A team in a room. It holds only the motions and the scene; sensor data is made as its sources are read.
/// Equal options give equal data. Copies are cheap, and all members may be called from several threads at once.
class Simulation {
 public:
  /// Throws InputError for bad options or trajectory files.
  explicit Simulation(const Options& options);

  [[nodiscard]] const Options& options() const;
  [[nodiscard]] int robots() const;

  /// That of the robot's trajectory file, or "robot<number>".
  [[nodiscard]] const std::string& name(int robot) const;
  [[nodiscard]] double duration_s(int robot) const;

  /// The robot's sensors and ground truth from the beginning. The source may outlive the simulation.
  [[nodiscard]] std::unique_ptr<Source> source(int robot) const;

  /// The sources of all robots.
  [[nodiscard]] std::vector<std::unique_ptr<Source>> sources() const;

  /// The robot's sensors as they are: with the readout time, the time offset, and the IMU's true scale and noise. Its
  /// source's calibration states less: see `Options::calibrated` and `Options::stated_noise_factor`.
  [[nodiscard]] const Calibration& true_calibration(int robot) const;

  /// True positions, by landmark_id. Empty with images.
  [[nodiscard]] const std::vector<Eigen::Vector3d>& landmarks() const;

  /// The image that the robot's source gives for that frame and camera. Only with `Options::images`.
  [[nodiscard]] Image render(int robot, size_t frame, int camera) const;

 private:
  struct World;
  class RobotSource;

  std::shared_ptr<const World> world_;
};

}  // namespace covey::sim
