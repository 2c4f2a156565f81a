#include "cli/live_arguments.h"

#include <atomic>
#include <csignal>

namespace covey {
namespace {

std::atomic<bool> stop_asked = false;

void ask_for_stop(int /*signal*/) { stop_asked = true; }

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = ask_for_stop;
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // Under nohup, a lost terminal is no reason to stop.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
  // Nor is a log that nobody reads any more.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
}

bool stop_was_asked() { return stop_asked; }

}  // namespace covey
