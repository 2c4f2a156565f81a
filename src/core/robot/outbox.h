#pragma once

#include <deque>
#include <iterator>

#include "covey/robot.h"

namespace covey {

/// The messages that a robot's user has not taken yet. One who never does must not run out of memory.
class Outbox {
 public:
  /// About half an hour's worth.
  static constexpr size_t kMostBytes = 32'000'000;

  explicit Outbox(size_t most_bytes = kMostBytes) : most_bytes_(most_bytes) {}

  void add(Message message) {
    bytes_ += message.size();
    waiting_.push_back(std::move(message));
    for (; bytes_ > most_bytes_ && waiting_.size() > 1; waiting_.pop_front(), ++dropped_)
      bytes_ -= waiting_.front().size();
  }

  [[nodiscard]] std::vector<Message> take() {
    std::vector<Message> messages(std::make_move_iterator(waiting_.begin()), std::make_move_iterator(waiting_.end()));
    waiting_.clear();
    bytes_ = 0;
    return messages;
  }

  [[nodiscard]] int64_t dropped() const { return dropped_; }

 private:
  size_t most_bytes_;
  std::deque<Message> waiting_;
  size_t bytes_ = 0;
  int64_t dropped_ = 0;
};

}  // namespace covey
