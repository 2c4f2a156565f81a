#include "node/imu_feed.h"

#include "recording/ordered_imu.h"

namespace covey::live {

std::vector<ImuSample> ImuFeed::add(const ImuReading& reading) {
  MendedQueue<ImuSample>& queue = reading.half == ImuHalf::kAccel ? accel_ : gyro_;
  std::vector<ImuSample> samples = queue.add(reading.sample, fingerprint_of(reading.sample));
  if (reading.half) samples = join(*reading.half, samples);
  std::vector<ImuSample> passed;
  for (const ImuSample& sample : samples) {
    for (const ImuSample& ready : gate_.pass(sample)) passed.push_back(ready);
  }
  return passed;
}

std::vector<ImuSample> ImuFeed::join(ImuHalf half, const std::vector<ImuSample>& samples) {
  if (!joiner_) {
    const std::optional<double> gyro_ns = gyro_.mender().period_ns();
    const std::optional<double> accel_ns = accel_.mender().period_ns();
    if (!gyro_ns || !accel_ns) return {};
    joiner_.emplace(1e9 / *gyro_ns, 1e9 / *accel_ns);
  }
  for (const ImuSample& sample : samples) joiner_->add(half, sample);
  std::vector<ImuSample> joined;
  while (const std::optional<ImuSample> sample = joiner_->next()) joined.push_back(*sample);
  return joined;
}

std::vector<std::string> ImuFeed::repairs() const {
  std::vector<std::string> clauses{gyro_.mender().repair(), accel_.mender().repair(),
                                   joiner_ ? joiner_->describe() : ""};
  std::erase(clauses, "");
  return clauses;
}

}  // namespace covey::live
