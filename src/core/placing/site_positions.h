#pragma once

#include <deque>

#include "aiding/due_queue.h"
#include "placing/incident_count.h"
#include "placing/site_tie.h"

namespace covey {

/// How far a heading's axis points beside where it should, in the tie's frame, and the Jacobian of its yaw there by the
/// error of the robot's rotation. That by the tie's yaw is -1.
struct HeadingMiss {
  HeadingMiss(const Heading& heading, const Matrix3d& R_home_imu, const Matrix3d& R_home_site);

  double residual_rad;
  Eigen::RowVector3d by_rotation;
};

/// Fuses surveyed positions. Until they have tied the robot to the site, and while they contradict that tie, the
/// robot's own positions at their instants wait in the state. Three that agree make a tie, so one wrong marker cannot.
class SitePositions {
 public:
  static constexpr int kMostWaiting = 5;
  static constexpr int kVariableCols = 3 * kMostWaiting;

  SitePositions(Filter& filter, RobotState& state, SiteTie& site) : filter_(filter), state_(state), site_(site) {}

  /// Throws InputError for values that cannot be true.
  void add(const PositionSample& sample);
  /// Nothing may be fused with a start that `is_provisional`. A position is kept even then, as there may be no other.
  void update(const RecentPath& path, bool is_provisional);
  void summarize(RobotSummary& summary) const;

 private:
  struct Waiting {
    PositionSample sample;
    uint64_t key = 0;
  };

  void take(PositionSample sample, const RecentPath& path, bool is_provisional);
  /// False if it fails its gate. It counts as one of `alike` that share their error.
  bool fuse(const LocalTie& tie, const PositionSample& sample, const PastPoint& past, double alike);
  void tie_by_heading(const PositionSample& sample, const PastPoint& past, bool is_provisional);
  /// False if it is too near the last that waits.
  bool keep(const PositionSample& sample, const PastPoint& past, bool is_tied);
  void try_to_tie(bool is_tied);
  /// Makes the tie if these positions agree.
  bool try_to_tie(std::span<const Waiting> chosen);
  void forget_waiting();

  Filter& filter_;
  RobotState& state_;
  SiteTie& site_;
  DueQueue<PositionSample> queue_;
  std::deque<Waiting> waiting_;
  std::optional<int64_t> last_ns_;
  SensorUse use_;
  IncidentCount wrong_{Fault::kWrongPosition};
};

}  // namespace covey
