#include "cli/progress_bar.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

namespace covey {
namespace {

constexpr const char* kEraseLine = "\r\033[K";

}  // namespace

ProgressBar::ProgressBar(std::string unit) : unit_(std::move(unit)), on_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (drawn_ != begun_) static_cast<void>(std::fputs(kEraseLine, stderr));
}

void ProgressBar::update(size_t done, size_t total) {
  constexpr size_t kWidth = 30;
  const Clock::time_point now = Clock::now();
  if (!on_terminal_ || done == 0 || done > total || now - drawn_ < std::chrono::milliseconds(100)) return;
  drawn_ = now;
  const double elapsed_s = std::chrono::duration<double>(now - begun_).count();
  const double left_s = elapsed_s * static_cast<double>(total - done) / static_cast<double>(done);
  fmt::print(stderr, "{}[{:<{}}] {}/{} {}, {:.0f} s left", kEraseLine, std::string(kWidth * done / total, '#'), kWidth,
             done, total, unit_, left_s);
}

}  // namespace covey
