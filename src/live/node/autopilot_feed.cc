#include "node/autopilot_feed.h"

#include <cstdlib>

namespace covey::live {
namespace {

/// An autopilot takes each pose's error for new noise, and gives a pose ever less weight as its variance grows. So the
/// drift, which the autopilot shares, is left out: the position has the error that one second's travel adds. The
/// heading has that of the tilt, which comes from the same gyro, but which gravity bounds.
PoseCovariance covariance_without_drift(const VehicleState& state) {
  constexpr double kTravelS = 1;
  // The least that PX4 accepts.
  constexpr double kLeastSigmaM = 0.01;
  constexpr double kLeastSigmaRad = 0.01;
  const Eigen::Matrix3d& R_odom_base = state.T_odom_base.rotation;
  const Eigen::Matrix3d velocity_covariance = state.twist_covariance.topLeftCorner<3, 3>();
  const double tilt_variance = state.covariance(3, 3) + state.covariance(4, 4);
  PoseCovariance covariance = PoseCovariance::Zero();
  covariance.topLeftCorner<3, 3>() = kTravelS * kTravelS * R_odom_base * velocity_covariance * R_odom_base.transpose();
  covariance.diagonal().head<3>().array() += kLeastSigmaM * kLeastSigmaM;
  covariance.diagonal().tail<3>().setConstant(tilt_variance + kLeastSigmaRad * kLeastSigmaRad);
  return covariance;
}

}  // namespace

void AutopilotFeed::add(int64_t t_ns, const VehicleState& state, int8_t quality) {
  if (last_ && !has_jumped_ && t_ns / kPeriodNs == last_->t_ns / kPeriodNs) return;
  const Pose T_frd_flu = frd_in_flu();  // Its own inverse.
  const Eigen::Matrix3d& R = T_frd_flu.rotation;
  MavlinkOdometry odometry{t_ns, T_frd_flu * state.T_odom_base * T_frd_flu};
  odometry.twist << R * state.twist.head<3>(), R * state.twist.tail<3>();
  odometry.pose_covariance = turned_covariance(covariance_without_drift(state), R);
  odometry.twist_covariance = turned_covariance(state.twist_covariance, R);
  odometry.reset_counter = (last_ ? last_->reset_counter : 0) + (has_jumped_ ? 1 : 0);
  odometry.quality = quality;
  has_jumped_ = false;
  queue(odometry);
}

// The last pose stands in, with a variance that gives it no weight. ArduPilot might align its frame to a NaN.
void AutopilotFeed::add_failure(int64_t t_ns) {
  constexpr double kFailedVariance = 1e4;
  if (!last_ || (last_->quality == kFailed && std::abs(t_ns - last_->t_ns) < kFailurePeriodNs)) return;
  MavlinkOdometry odometry = *last_;
  odometry.t_ns = t_ns;
  odometry.pose_covariance = odometry.twist_covariance = kFailedVariance * PoseCovariance::Identity();
  odometry.quality = kFailed;
  has_jumped_ = true;
  queue(odometry);
}

void AutopilotFeed::queue(const MavlinkOdometry& odometry) {
  last_ = odometry;
  due_.push_back(odometry);
  while (std::abs(odometry.t_ns - due_.front().t_ns) > kMostAgeNs) due_.pop_front();
}

std::vector<MavlinkOdometry> AutopilotFeed::take() {
  std::vector<MavlinkOdometry> due(due_.begin(), due_.end());
  due_.clear();
  return due;
}

}  // namespace covey::live
