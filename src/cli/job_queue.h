#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

namespace covey {

/// Does jobs in order on a thread of its own, for a caller that must never wait for a disk or a terminal.
class JobQueue {
 public:
  explicit JobQueue(size_t most_waiting);
  JobQueue(const JobQueue&) = delete;
  JobQueue& operator=(const JobQueue&) = delete;
  JobQueue(JobQueue&&) = delete;
  JobQueue& operator=(JobQueue&&) = delete;
  /// Does those that are left first.
  ~JobQueue();

  /// Returns at once. False, and the job is dropped, if `most_waiting` have not begun yet. A job must not throw.
  bool post(std::function<void()> job);
  /// Waits until all are done.
  void drain();

 private:
  void work();

  size_t most_waiting_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> waiting_;
  bool is_busy_ = false;
  bool is_closing_ = false;
  std::thread thread_;
};

}  // namespace covey
