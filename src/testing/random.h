#pragma once

#include <random>

#include "covey/pose.h"
#include "geometry/rotation.h"

namespace covey::testing {

/// Seeded draws for property tests.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  double uniform(double low, double high) { return std::uniform_real_distribution<double>(low, high)(engine_); }
  /// From `low` to `high`, both included.
  int integer(int low, int high) { return std::uniform_int_distribution<int>(low, high)(engine_); }
  double normal() { return normal_(engine_); }
  Vector3d vector3() { return {normal(), normal(), normal()}; }
  Pose pose() { return {exp_so3(vector3()), vector3()}; }

  Eigen::MatrixXd matrix(Eigen::Index rows, Eigen::Index cols) {
    Eigen::MatrixXd m(rows, cols);
    for (Eigen::Index i = 0; i < m.size(); ++i) m(i) = normal();
    return m;
  }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace covey::testing
