#pragma once

#include "team/fusion.h"
#include "vision/describe.h"

namespace covey {

/// A robot's part in its team: it hears the peers, fuses what it has in common with them, and tells what it sees.
class Teammate {
 public:
  Teammate(std::string name, const TeamOptions& options)
      : name_(std::move(name)), options_(options), history_(name_, options.history), fusion_(options) {}

  /// False for bytes that are no valid message.
  bool receive(std::span<const uint8_t> bytes);

  /// Call after each step of the odometry. Returns the names of the peers whose landmarks were fused, and appends to
  /// `messages` when it is time to send.
  std::vector<std::string> step(Filter& filter, Odometry& odometry, std::vector<std::vector<uint8_t>>& messages);

 private:
  std::string name_;
  TeamOptions options_;
  History history_;
  Describer describer_;
  Association association_;
  Fusion fusion_;
  std::deque<std::pair<int64_t, Snapshot>> own_past_;  ///< With their times, until they are old enough to close a loop.
  int64_t frames_ = 0;
  std::optional<int64_t> last_query_ns_;
};

}  // namespace covey
