#pragma once

#include <set>

#include "odometry/odometry.h"
#include "team/atlas.h"

namespace covey {

/// Keeps a robot in the root of its world's group, and tells its users what became of the worlds that it was in.
class Residence {
 public:
  explicit Residence(std::string robot) : robot_(std::move(robot)) {}

  /// For a robot that starts from a known state.
  void begin_in_known_world() { world_ = kKnownWorldId; }

  /// Call first after each step of the odometry. True if that is its first in a new world, or at all.
  bool follow(const Odometry& odometry);

  /// Moves the state if its world has become part of another. Returns the changes to all worlds that it has been in.
  std::vector<WorldChange> settle(Odometry& odometry);

  [[nodiscard]] Atlas& atlas() { return atlas_; }
  [[nodiscard]] WorldId world() const { return world_.value_or(kKnownWorldId); }
  /// Empty before the first start.
  [[nodiscard]] std::string world_name() const { return world_ ? atlas_.name_of(*world_) : ""; }
  /// Tells this run of the robot from any other of its name.
  [[nodiscard]] uint64_t session() const { return session_; }

 private:
  std::string robot_;
  Atlas atlas_;
  std::optional<WorldId> world_;
  std::set<WorldId> lived_in_;
  uint64_t session_ = 0;
  int64_t resets_ = 0;
  int64_t last_ns_ = 0;
};

}  // namespace covey
