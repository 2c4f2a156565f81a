#pragma once

#include <deque>
#include <map>

#include "wire/snapshot.h"

namespace covey {

/// Knows which of the peers' historical windows never came, and which of this robot's the peers have asked for.
class Retransmission {
 public:
  /// Call when a window arrives.
  void hear_wants(const Snapshot& snapshot, uint64_t own_session);
  /// Call when it is stored. One that is dropped in between is asked for again.
  void count_stored(const Snapshot& snapshot);

  /// What to ask for in the next message: of the peers that were heard since the last, what was asked for least.
  [[nodiscard]] std::vector<WindowKey> ask();

  /// The number of an own window to send again, if any is wanted.
  [[nodiscard]] std::optional<uint32_t> next_wanted();

 private:
  struct Gaps {
    uint32_t newest = 0;
    std::map<uint32_t, int> asked;  ///< How often, for each missing window.
    int silence = 0;                ///< Own messages since this peer was heard.
  };

  std::map<uint64_t, Gaps> peers_;
  std::deque<uint32_t> wanted_;
};

}  // namespace covey
