#include "recording/joined_imu.h"

#include <fmt/core.h>

#include "covey/error.h"
#include "recording/ordered_imu.h"

namespace covey {
namespace {

class JoinedImu : public ImuStream {
 public:
  JoinedImu(std::string name, std::unique_ptr<ImuStream> gyro, std::unique_ptr<ImuStream> accel)
      : ImuStream(std::move(name)), gyro_(std::move(gyro)), accel_(std::move(accel)), joiner_(new_joiner()) {
    const ImuSurvey& a = gyro_.survey();
    const ImuSurvey& b = accel_.survey();
    if (std::max(a.first_ns, b.first_ns) >= std::min(a.last_ns, b.last_ns)) {
      throw InputError(
          fmt::format("{}: the gyro and the accelerometer have no time in common. Put both on one clock.", origin()));
    }
  }

  std::optional<ImuSample> next() override {
    for (;;) {
      if (std::optional<ImuSample> joined = joiner_.next()) return joined;
      const ImuHalf half = joiner_.awaited();
      const std::optional<ImuSample> sample = (half == ImuHalf::kGyro ? gyro_ : accel_).next();
      if (!sample) return std::nullopt;
      joiner_.add(half, *sample);
    }
  }

  void rewind() override {
    gyro_.rewind();
    accel_.rewind();
    joiner_ = new_joiner();
  }

  [[nodiscard]] std::vector<std::string> warnings() const override {
    std::vector<std::string> all = gyro_.survey().warnings;
    all.insert(all.end(), accel_.survey().warnings.begin(), accel_.survey().warnings.end());
    all.push_back(fmt::format("{}: {}.", origin(), joiner_.describe()));
    return all;
  }

 private:
  [[nodiscard]] ImuJoiner new_joiner() const { return {gyro_.survey().rate_hz, accel_.survey().rate_hz}; }

  OrderedImu gyro_;
  OrderedImu accel_;
  ImuJoiner joiner_;
};

}  // namespace

// At nearly equal rates the gyro leads, as its timing matters more.
ImuJoiner::ImuJoiner(double gyro_hz, double accel_hz)
    : gyro_hz_(gyro_hz), accel_hz_(accel_hz), leader_(gyro_hz > 0.75 * accel_hz ? ImuHalf::kGyro : ImuHalf::kAccel) {}

void ImuJoiner::add(ImuHalf half, const ImuSample& sample) {
  constexpr size_t kMostWaiting = 30'000;
  std::deque<ImuSample>& samples = half == leader_ ? leading_ : following_;
  while (!samples.empty() && samples.back().t_ns >= sample.t_ns) samples.pop_back();
  samples.push_back(sample);
  if (samples.size() > kMostWaiting) samples.pop_front();
}

std::optional<ImuSample> ImuJoiner::next() {
  constexpr double kMostPeriodsBridged = 5;
  const bool gyro_leads = leader_ == ImuHalf::kGyro;
  Eigen::Vector3d ImuSample::*const others = gyro_leads ? &ImuSample::accel : &ImuSample::gyro;
  while (!leading_.empty()) {
    ImuSample sample = leading_.front();
    while (following_.size() > 1 && following_[1].t_ns < sample.t_ns) following_.pop_front();
    if (following_.size() < 2) break;
    leading_.pop_front();
    const ImuSample& before = following_[0];
    const ImuSample& after = following_[1];
    const auto span_ns = static_cast<double>(after.t_ns - before.t_ns);
    if (sample.t_ns < before.t_ns || span_ns * (gyro_leads ? accel_hz_ : gyro_hz_) > kMostPeriodsBridged * 1e9)
      continue;
    const double share = static_cast<double>(sample.t_ns - before.t_ns) / span_ns;
    sample.*others = (1 - share) * before.*others + share * after.*others;
    return sample;
  }
  return std::nullopt;
}

std::string ImuJoiner::describe() const {
  return fmt::format("the gyro at {:.0f} Hz and the accelerometer at {:.0f} Hz are joined at the {}'s stamps", gyro_hz_,
                     accel_hz_, leader_ == ImuHalf::kGyro ? "gyro" : "accelerometer");
}

std::unique_ptr<ImuStream> join_imu(std::string origin, std::unique_ptr<ImuStream> gyro,
                                    std::unique_ptr<ImuStream> accel) {
  return std::make_unique<JoinedImu>(std::move(origin), std::move(gyro), std::move(accel));
}

}  // namespace covey
