#include "results/estimate_spool.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace covey {
namespace {

/// Plain numbers without padding, which only the process that wrote them reads.
struct SpoolRecord {
  int64_t t_ns = 0;
  size_t world = 0;
  Pose T_world_imu;
  PoseCovariance covariance;
  Pose T_home_imu;
  PoseCovariance home_covariance;
};

}  // namespace

EstimateSpool::EstimateSpool(std::filesystem::path folder) : folder_(std::move(folder)) {
  std::string name = folder_ / ".spool-XXXXXX";
  const int descriptor = mkstemp(name.data());
  require(descriptor >= 0);
  unlink(name.c_str());
  stream_.reset(fdopen(descriptor, "w+b"));
  if (!stream_) close(descriptor);
  require(stream_ != nullptr);
}

void EstimateSpool::require(bool succeeded) const {
  if (succeeded) return;
  const std::string cause = std::generic_category().message(errno);
  throw std::runtime_error(
      fmt::format("{}: cannot keep the estimates: {}. Make room, or choose another --out.", folder_.string(), cause));
}

void EstimateSpool::add(const Estimate& estimate) {
  if (worlds_.empty() || worlds_.back() != estimate.world) worlds_.push_back(estimate.world);
  const SpoolRecord record{estimate.t_ns,       worlds_.size() - 1,  estimate.T_world_imu,
                           estimate.covariance, estimate.T_home_imu, estimate.home_covariance};
  require(std::fwrite(&record, sizeof(record), 1, stream_.get()) == 1);
  ++count_;
}

void EstimateSpool::for_each(const std::function<void(Estimate)>& visit) {
  require(std::fseek(stream_.get(), 0, SEEK_SET) == 0);
  for (size_t i = 0; i < count_; ++i) {
    SpoolRecord record;
    require(std::fread(&record, sizeof(record), 1, stream_.get()) == 1);
    Estimate estimate;
    estimate.t_ns = record.t_ns;
    estimate.world = worlds_.at(record.world);
    estimate.T_world_imu = record.T_world_imu;
    estimate.covariance = record.covariance;
    estimate.T_home_imu = record.T_home_imu;
    estimate.home_covariance = record.home_covariance;
    visit(std::move(estimate));
  }
  require(std::fseek(stream_.get(), 0, SEEK_END) == 0);
}

}  // namespace covey
