#include "cli/watch_command.h"

#include <fmt/core.h>

#include <cstdio>

#include "cli/live_arguments.h"
#include "link/team_link.h"
#include "watch/page.h"

namespace covey {

void watch_command(const WatchArguments& arguments) {
  live::TeamLinkOptions team{{arguments.team_domain < 0 ? live::kDefaultTeamDomain : arguments.team_domain,
                              arguments.interface, arguments.peers}};
  if (!arguments.key_file.empty()) team.key = live::read_team_key(arguments.key_file);
  team.insecure = arguments.insecure;
  catch_stop_signals();
  live::TeamLink link("", team);

  const auto now_s = [begun = std::chrono::steady_clock::now()] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count();
  };
  const std::string place = fmt::format("team domain {} on {}", team.domain.id,
                                        arguments.interface.empty() ? "loopback" : arguments.interface);
  live::TeamBoard board(place);
  std::mutex mutex;
  const live::PageServer server(arguments.bind, arguments.port < 0 ? std::nullopt : std::optional(arguments.port),
                                [&](std::string_view path) {
                                  const std::scoped_lock lock(mutex);
                                  return live::watch_document(path, board, now_s());
                                });
  if (!server.is_on_loopback())
    fmt::print(stderr, "covey: warning: with --bind, anyone on that network can see the team, without its key.\n");
  fmt::print("Watching {}. Ctrl-C stops. Open {}\n", place, server.url());
  static_cast<void>(std::fflush(stdout));

  constexpr std::chrono::milliseconds kTick{20};
  for (; !stop_was_asked(); std::this_thread::sleep_for(kTick)) {
    const std::scoped_lock lock(mutex);
    for (const live::Bytes& message : link.take()) board.receive(message, now_s());
    board.set_link(link.status(), now_s());
  }
}

}  // namespace covey
