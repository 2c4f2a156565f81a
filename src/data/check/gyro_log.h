#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "covey/measurements.h"

namespace covey::check {

/// A gyro's running integral, which gives its mean over any span at once.
class GyroLog {
 public:
  /// Stamps increase.
  void add(const ImuSample& sample);

  /// Nothing unless the log covers the span. Over a fraction of a second, this times the span is the rotation vector.
  [[nodiscard]] std::optional<Eigen::Vector3d> mean(int64_t from_ns, int64_t to_ns) const;

 private:
  [[nodiscard]] Eigen::Vector3d integral_at(int64_t t_ns) const;

  std::vector<int64_t> stamps_ns_;
  std::vector<Eigen::Vector3d> integrals_;
  Eigen::Vector3d last_ = Eigen::Vector3d::Zero();
};

}  // namespace covey::check
