#pragma once

#include "odometry/odometry.h"
#include "worlds/atlas.h"

namespace covey {

/// Keeps a robot in the root of its world's group, and tells its users what became of the worlds that it was in.
class Membership {
 public:
  explicit Membership(std::string robot) : robot_(std::move(robot)) {}

  /// The same recording gives the same ids. With this call they differ from those in a map that it has helped to make.
  void vary_ids(uint64_t by) { id_offset_ += by * 0x9e3779b97f4a7c16; }

  /// For a robot that starts from a known state.
  void begin_in_known_world() { stays_ = {{}}; }

  /// Call first after each step of the odometry. True if that is its first in a new world, or at all.
  bool follow(const Odometry& odometry);

  /// Takes the pose's covariance before and after an update with windows of another home. If the robot ever parts from
  /// those, it takes on again the drift that they removed.
  void count_help(const PoseCovariance& before, const PoseCovariance& after);

  /// Moves the state if its world has become part of another, or has parted from one. It adds to `changes` what became
  /// of all worlds that the robot has been in, and to `parted_from` the worlds that have left its group.
  void settle(Odometry& odometry, std::vector<WorldChange>& changes, std::vector<std::string>& parted_from);

  [[nodiscard]] Atlas& atlas() { return atlas_; }
  [[nodiscard]] WorldId home() const { return stays_.empty() ? kKnownWorldId : stays_.back().placement.home; }
  [[nodiscard]] WorldId world() const { return stays_.empty() ? kKnownWorldId : stays_.back().placement.world; }
  /// Of the robot's present state, which is at `position`.
  [[nodiscard]] WorldPlacement placement(const Vector3d& position) const;
  /// Empty before the first start.
  [[nodiscard]] std::string world_name() const { return stays_.empty() ? "" : atlas_.name_of(world()); }
  /// Tells this run of the robot from any other of its name.
  [[nodiscard]] uint64_t session() const { return session_; }
  [[nodiscard]] int64_t partings() const { return partings_; }

 private:
  /// The estimates from one start to the next.
  struct Stay {
    WorldPlacement placement;
    int64_t first_ns = INT64_MIN;
    int64_t last_ns = INT64_MAX;
  };

  std::string robot_;
  Atlas atlas_;
  std::vector<Stay> stays_;
  std::set<WorldId> group_;                                  ///< Of the present home, when it last settled.
  int64_t revision_ = -1;                                    ///< Of the atlas, likewise.
  Eigen::Vector4d removed_drift_ = Eigen::Vector4d::Zero();  ///< The variances of a shift and a yaw.
  uint64_t id_offset_ = 0;
  uint64_t session_ = 0;
  int64_t resets_ = 0;
  int64_t partings_ = 0;
  int64_t last_ns_ = 0;
};

}  // namespace covey
