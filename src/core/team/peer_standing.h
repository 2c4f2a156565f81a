#pragma once

#include "frames/evidence.h"
#include "team/history.h"

namespace covey {

/// Knows which peers keep contradicting this robot while others agree with it. Those are left out of its updates, until
/// their windows agree again. Of two robots that only have each other, neither can tell which one is wrong.
class PeerStanding {
 public:
  /// Takes a verdict on a window. Only the first on each counts.
  void add(const StoredWindow& window, bool agrees);

  [[nodiscard]] bool is_left_out(uint64_t peer) const;
  /// The names of those that are.
  [[nodiscard]] std::vector<std::string> left_out() const;

 private:
  struct Record {
    std::string name;
    std::set<int> judged;                     ///< The newest windows that have had a verdict.
    Evidence evidence{0, Evidence::kProved};  ///< A peer may go wrong at any time.
  };

  std::map<uint64_t, Record> peers_;
};

}  // namespace covey
