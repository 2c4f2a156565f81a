#pragma once

#include <deque>

#include "covey/team.h"
#include "frames/membership.h"
#include "wire/anchor_record.h"

namespace covey {

/// The team's anchors. Each stays in the frame of the robot that set it, so it follows ties and partings as that
/// frame's windows do. A robot also keeps its newest ones in its filter, where its loops move them.
class AnchorBook {
 public:
  static constexpr int kMostHeld = 16;
  static constexpr int kSize = 4;  ///< A point and a heading.

  AnchorBook(std::string robot, Filter& filter, RobotState& state, const Membership& membership)
      : robot_(std::move(robot)), filter_(filter), state_(state), membership_(membership) {}

  /// Throws InputError for a name or a pose that cannot be told.
  void set(const std::string& name, const Pose& T_home_anchor);
  bool remove(const std::string& name);
  void hear(const AnchorRecord& record);

  /// Call after each step.
  void follow_filter();

  /// What has changed lately, and a few others in turns. Every robot tells of all, so they outlast their creators.
  [[nodiscard]] std::vector<AnchorRecord> tell();

  /// `own` is the robot's estimate in its home.
  [[nodiscard]] std::vector<Anchor> anchors(const Estimate& own) const;
  [[nodiscard]] const std::map<std::string, AnchorRecord>& records() const { return records_; }

 private:
  /// An anchor in the filter, which holds its point and how far it has turned since it was set.
  struct Held {
    std::string name;
    Matrix3d rotation;
  };

  void replace(AnchorRecord record);
  void release(const std::string& name);
  /// The drift of an anchor against the robot's, about the anchor.
  [[nodiscard]] Eigen::Matrix4d drift_against_robot(const Variable& variable) const;

  std::string robot_;
  Filter& filter_;
  RobotState& state_;
  const Membership& membership_;
  std::map<std::string, AnchorRecord> records_;
  std::deque<Held> held_;
  std::map<std::string, int> repeats_;  ///< How often each change is still to be told.
  std::string last_told_;
};

}  // namespace covey
