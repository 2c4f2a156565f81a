#include "node/stand_in.h"

#include <utility>

namespace covey::live {

StandIn::StandIn(std::function<void()> work, std::chrono::microseconds period)
    : work_(std::move(work)), period_(period), thread_([this] { serve(); }) {}

StandIn::~StandIn() {
  {
    const std::scoped_lock lock(mutex_);
    is_ending_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void StandIn::set_covering(bool is_covering) {
  const std::scoped_lock lock(mutex_);
  is_covering_ = is_covering;
}

void StandIn::cover(const std::function<void()>& call) {
  set_covering(true);
  changed_.notify_one();
  try {
    call();
  } catch (...) {
    set_covering(false);
    throw;
  }
  set_covering(false);
  if (failure_) std::rethrow_exception(std::exchange(failure_, {}));
}

void StandIn::serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return is_covering_ || is_ending_; });
    if (changed_.wait_for(lock, period_, [this] { return is_ending_; })) return;
    try {
      if (is_covering_ && !failure_) work_();
    } catch (...) {
      failure_ = std::current_exception();
    }
  }
}

}  // namespace covey::live
