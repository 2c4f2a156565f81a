#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

namespace covey {

/// What some columns of the state are. It decides how they move with the world, and what an update spares.
enum class BlockKind : uint8_t {
  kPoint,         ///< A position in the world.
  kLandmark,      ///< The same, of a point whose range the camera sees.
  kVelocity,      ///< In the world.
  kAttitude,      ///< A rotation into the world.
  kHeading,       ///< One angle about the world's z.
  kInverseDepth,  ///< A landmark's bearing and inverse depth from a clone.
  kCalibration,   ///< Of the robot's own sensors.
  kOther,         ///< No change of the world affects it.
};

/// One row of the state's table.
struct Block {
  BlockKind kind = BlockKind::kOther;
  int size = 1;
  double walk = 0;  ///< The density of a random walk. The IMU's biases have none here, as they are integrated with it.
  int col = 0;
  const double* value = nullptr;  ///< Of a vector or an inverse depth.

  [[nodiscard]] bool is_world_vector() const {
    return kind == BlockKind::kPoint || kind == BlockKind::kLandmark || kind == BlockKind::kVelocity;
  }
  [[nodiscard]] Eigen::Vector3d vector() const { return Eigen::Vector3d::Map(value); }
};

/// A variable that a later layer keeps in the state, such as a tie to another frame. Its errors add to its value.
struct Variable {
  uint64_t key = 0;
  std::vector<Block> blocks;  ///< Their kinds, sizes and walks, in the order of `value`.
  Eigen::VectorXd value;
  int col = 0;
};

}  // namespace covey
