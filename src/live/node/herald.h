#pragma once

#include <future>
#include <optional>
#include <span>
#include <string>

#include "covey/robot.h"
#include "link/bulletin.h"
#include "link/team_link.h"
#include "node/health.h"
#include "node/trail.h"

namespace covey::live {

/// Tells the team's listeners where a robot is and how it fares. While none is heard, it sends nothing.
class Herald {
 public:
  explicit Herald(const std::string& name);

  /// Takes each estimate, with the summary's count of resets. Times are the node's uptime.
  void see(const Estimate& estimate, int64_t resets, double now_s);
  void set_problems(std::span<const Problem> problems);

  /// Sends what is due. Call it ten times a second or more. It waits for nothing.
  void tell(TeamLink& link, const std::optional<Robot>& robot, const Trail& trail, double now_s);

 private:
  void tell_scenery(TeamLink& link, const Robot& robot, const Trail& trail, double now_s);

  Bulletin bulletin_;
  double seen_at_s_ = 0;
  double bulletin_due_s_ = 0;
  double scenery_due_s_ = 0;
  std::future<Scenery> scenery_;  ///< Its landmarks are gathered on another thread.
};

}  // namespace covey::live
