#pragma once

#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

namespace covey::live {

/// Does a loop's urgent work on another thread while the loop is held up by a long call. That work never runs at any
/// other time, so it may use all that the long call leaves alone.
class StandIn {
 public:
  /// `work` is called once in each `period` of a long call.
  StandIn(std::function<void()> work, std::chrono::microseconds period);
  StandIn(const StandIn&) = delete;
  StandIn& operator=(const StandIn&) = delete;
  StandIn(StandIn&&) = delete;
  StandIn& operator=(StandIn&&) = delete;
  ~StandIn();

  /// Makes a call that may be long. Throws what that throws, or else what the work has thrown.
  void cover(const std::function<void()>& call);

 private:
  void set_covering(bool is_covering);
  void serve();

  std::function<void()> work_;
  std::chrono::microseconds period_;
  std::mutex mutex_;
  std::condition_variable changed_;
  bool is_covering_ = false;
  bool is_ending_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace covey::live
