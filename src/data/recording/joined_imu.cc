#include "recording/joined_imu.h"

#include <fmt/core.h>

#include "covey/error.h"
#include "recording/ordered_imu.h"

namespace covey {
namespace {

class JoinedImu : public ImuStream {
 public:
  JoinedImu(std::string name, std::unique_ptr<ImuStream> gyro, std::unique_ptr<ImuStream> accel)
      : ImuStream(std::move(name)), gyro_(std::move(gyro)), accel_(std::move(accel)) {
    const ImuSurvey& a = gyro_.survey();
    const ImuSurvey& b = accel_.survey();
    if (std::max(a.first_ns, b.first_ns) >= std::min(a.last_ns, b.last_ns)) {
      throw InputError(
          fmt::format("{}: the gyro and the accelerometer have no time in common. Put both on one clock.", origin()));
    }
    // At nearly equal rates the gyro leads, as its timing matters more.
    gyro_leads_ = a.rate_hz > 0.75 * b.rate_hz;
  }

  std::optional<ImuSample> next() override {
    constexpr double kMostPeriodsBridged = 5;
    OrderedImu& other = gyro_leads_ ? accel_ : gyro_;
    Eigen::Vector3d ImuSample::*const others = gyro_leads_ ? &ImuSample::accel : &ImuSample::gyro;
    while (std::optional<ImuSample> sample = (gyro_leads_ ? gyro_ : accel_).next()) {
      while (!before_ || after_->t_ns < sample->t_ns) {
        before_ = std::exchange(after_, other.next());
        if (!after_) return before_ = std::nullopt;
      }
      const auto span_ns = static_cast<double>(after_->t_ns - before_->t_ns);
      if (sample->t_ns < before_->t_ns || span_ns * other.survey().rate_hz > kMostPeriodsBridged * 1e9) continue;
      const double share = static_cast<double>(sample->t_ns - before_->t_ns) / span_ns;
      (*sample).*others = (1 - share) * (*before_).*others + share * (*after_).*others;
      return sample;
    }
    return std::nullopt;
  }

  void rewind() override {
    gyro_.rewind();
    accel_.rewind();
    before_ = after_ = std::nullopt;
  }

  [[nodiscard]] std::vector<std::string> warnings() const override {
    std::vector<std::string> all = gyro_.survey().warnings;
    all.insert(all.end(), accel_.survey().warnings.begin(), accel_.survey().warnings.end());
    all.push_back(
        fmt::format("{}: the gyro at {:.0f} Hz and the accelerometer at {:.0f} Hz are joined at the {}'s stamps.",
                    origin(), gyro_.survey().rate_hz, accel_.survey().rate_hz, gyro_leads_ ? "gyro" : "accelerometer"));
    return all;
  }

 private:
  OrderedImu gyro_;
  OrderedImu accel_;
  bool gyro_leads_ = true;
  std::optional<ImuSample> before_;  ///< Of the sensor that does not lead.
  std::optional<ImuSample> after_;
};

}  // namespace

std::unique_ptr<ImuStream> join_imu(std::string origin, std::unique_ptr<ImuStream> gyro,
                                    std::unique_ptr<ImuStream> accel) {
  return std::make_unique<JoinedImu>(std::move(origin), std::move(gyro), std::move(accel));
}

}  // namespace covey
