#include "check/gyro_log.h"

#include <algorithm>

namespace covey::check {

void GyroLog::add(const ImuSample& sample) {
  constexpr double kAbsurd = 1e6;  // Keeps every sum finite.
  const Eigen::Vector3d rate = sample.gyro.cwiseMin(kAbsurd).cwiseMax(-kAbsurd);
  Eigen::Vector3d integral = Eigen::Vector3d::Zero();
  if (!stamps_ns_.empty()) {
    integral = integrals_.back() + (last_ + rate) / 2 * static_cast<double>(sample.t_ns - stamps_ns_.back()) / 1e9;
  }
  stamps_ns_.push_back(sample.t_ns);
  integrals_.push_back(integral);
  last_ = rate;
}

std::optional<Eigen::Vector3d> GyroLog::mean(int64_t from_ns, int64_t to_ns) const {
  if (stamps_ns_.empty() || from_ns < stamps_ns_.front() || to_ns >= stamps_ns_.back() || from_ns >= to_ns) {
    return std::nullopt;
  }
  return (integral_at(to_ns) - integral_at(from_ns)) * 1e9 / static_cast<double>(to_ns - from_ns);
}

Eigen::Vector3d GyroLog::integral_at(int64_t t_ns) const {
  const size_t after = std::upper_bound(stamps_ns_.begin(), stamps_ns_.end(), t_ns) - stamps_ns_.begin();
  const double share = static_cast<double>(t_ns - stamps_ns_[after - 1]) /
                       static_cast<double>(stamps_ns_[after] - stamps_ns_[after - 1]);
  return integrals_[after - 1] + share * (integrals_[after] - integrals_[after - 1]);
}

}  // namespace covey::check
