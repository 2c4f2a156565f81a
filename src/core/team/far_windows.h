#pragma once

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "filter/seconds.h"

namespace covey {

/// The windows whose matches lie far from where the robot expects them. They may be large loops or look-alike places,
/// so they are left out of its updates until they are proved.
class FarWindows {
 public:
  void add(int window) { unproved_.insert(window); }
  [[nodiscard]] bool has_unproved() const { return !unproved_.empty(); }
  /// Those that were added since the last call.
  [[nodiscard]] std::set<int> take_unproved() { return std::exchange(unproved_, {}); }

  /// Lets these windows into the next updates, however far they lie.
  void permit(const std::vector<int>& windows, int64_t now_ns) {
    // That is several updates.
    constexpr double kPermitS = 2;
    if (windows.empty()) return;
    permitted_ = windows;
    permitted_until_ns_ = now_ns + nanoseconds(kPermitS);
  }
  [[nodiscard]] bool is_permitted(int window, int64_t now_ns) const {
    return now_ns <= permitted_until_ns_ && std::ranges::find(permitted_, window) != permitted_.end();
  }

 private:
  std::set<int> unproved_;
  std::vector<int> permitted_;
  int64_t permitted_until_ns_ = INT64_MIN;
};

}  // namespace covey
