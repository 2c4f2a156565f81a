#pragma once

#include <deque>

#include "frames/membership.h"
#include "team/history.h"
#include "team/options.h"

namespace covey {

/// Takes the robot's own windows when they are due, and keeps the historical ones until they can close a loop.
class OwnWindows {
 public:
  /// With its stamp.
  using Recent = std::pair<int64_t, std::shared_ptr<const Snapshot>>;

  OwnWindows(std::string name, const TeamOptions& options) : name_(std::move(name)), options_(options) {}

  /// Call after each step of the odometry. It adds those that are old enough to `history`.
  void follow(const Odometry& odometry, History& history);
  /// Call when the robot has started anew. What it saw just before it was lost may be wrong.
  void forget_recent();

  [[nodiscard]] bool is_due(const Odometry& odometry) const;
  /// Nothing if there is nothing to tell.
  [[nodiscard]] std::optional<Snapshot> take(const Odometry& odometry, const Place* place,
                                             const Membership& membership);

  /// Those that are not in the history yet.
  [[nodiscard]] const std::deque<Recent>& recent() const { return recent_; }

 private:
  /// Whether the robot has stayed where it took its last historical window.
  [[nodiscard]] bool is_parked(const Odometry& odometry) const;

  std::string name_;
  TeamOptions options_;
  std::deque<Recent> recent_;
  int64_t keyframes_ = 0;
  uint32_t historical_windows_ = 0;
  std::optional<Pose> parked_at_;  ///< The camera of the last historical window, if the robot has rested ever since.
};

}  // namespace covey
