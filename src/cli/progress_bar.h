#pragma once

#include <chrono>
#include <cstddef>
#include <string>

namespace covey {

/// One line on standard error that is redrawn in place and erased at the end. Silent unless that is a terminal.
class ProgressBar {
 public:
  /// `unit` is what is counted, in the plural.
  explicit ProgressBar(std::string unit);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ProgressBar(ProgressBar&&) = delete;
  ProgressBar& operator=(ProgressBar&&) = delete;
  ~ProgressBar();

  /// Cheap enough to call for every item. From one thread at a time.
  void update(size_t done, size_t total);

 private:
  using Clock = std::chrono::steady_clock;

  std::string unit_;
  bool on_terminal_;
  Clock::time_point begun_ = Clock::now();
  Clock::time_point drawn_ = begun_;
};

}  // namespace covey
