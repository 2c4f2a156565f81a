#pragma once

#include <gmock/gmock.h>

#include <Eigen/Cholesky>

#include "filter/seconds.h"
#include "sim/aiding.h"
#include "study/test_team.h"

namespace covey::testing {

/// A source whose calibration and further sensors a test has changed.
class AlteredSource : public Source {
 public:
  AlteredSource(std::unique_ptr<Source> source, const std::function<void(SourceInfo&)>& alter)
      : source_(std::move(source)), info_(source_->info()) {
    alter(info_);
  }
  [[nodiscard]] const SourceInfo& info() const override { return info_; }
  [[nodiscard]] std::optional<ImuSample> next_imu() override { return source_->next_imu(); }
  [[nodiscard]] std::optional<Frame> next_frame() override { return source_->next_frame(); }

 private:
  std::unique_ptr<Source> source_;
  SourceInfo info_;
};

/// The simulation's sources, of which the first is altered.
inline WatchedTeam::Sources sources_with(const sim::Options& options, const std::function<void(SourceInfo&)>& alter) {
  WatchedTeam::Sources sources = sim::Simulation(options).sources();
  sources[0] = std::make_unique<AlteredSource>(std::move(sources[0]), alter);
  return sources;
}

inline double seconds_into(const SourceInfo& info, int64_t t_ns) { return seconds(t_ns - info.truth.front().t_ns); }

/// Errors of position, with nothing aligned.
class Misses {
 public:
  void add(const Vector3d& error, const Matrix3d& covariance) {
    count_ += 1;
    squares_m2_ += error.squaredNorm();
    outside_ += error.dot(Matrix3d(covariance + 1e-4 * Matrix3d::Identity()).llt().solve(error)) < 16.27 ? 0 : 1;
  }

  /// Of the path as `trajectory.txt` has it.
  void add_site(const WatchedTeam& team, size_t robot) {
    EXPECT_EQ(team.robot(robot).summary().world, kSiteWorld);
    for (const eval::PosePair& pair : team.pairs(robot))
      add(pair.truth.translation - pair.estimate.translation, pair.covariance.value().topLeftCorner<3, 3>());
  }

  void add_earth(const WatchedTeam& team, size_t robot) {
    const Pose T_site_ecef = Pose{R_ecef_enu_of(sim::kSiteOrigin), ecef_of(sim::kSiteOrigin)}.inverse();
    for (const Estimate& estimate : team.estimates[robot]) {
      const std::optional<Pose> truth = team.truth(robot, estimate.t_ns);
      if (truth && estimate.earth)
        add(truth->translation - T_site_ecef * estimate.earth->T_ecef_imu.translation, estimate.earth->covariance);
    }
  }

  [[nodiscard]] double count() const { return count_; }
  [[nodiscard]] double rms_m() const { return std::sqrt(squares_m2_ / count_); }

  void expect_honest_within(double most_m) const {
    EXPECT_LT(rms_m(), most_m);
    EXPECT_LE(outside_ / count_, 0.05);
  }

 private:
  double count_ = 0;
  double squares_m2_ = 0;
  double outside_ = 0;
};

inline std::vector<Fault> faults_of(const Robot& robot) {
  std::vector<Fault> faults;
  for (const Incident& incident : robot.summary().incidents) faults.push_back(incident.fault);
  return faults;
}

}  // namespace covey::testing
