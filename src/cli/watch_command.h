#pragma once

#include <string>
#include <vector>

namespace covey {

struct WatchArguments {
  std::string bind;
  int port = -1;  ///< Negative if not given, as is `team_domain`.
  std::string interface;
  std::vector<std::string> peers;
  std::string key_file;
  bool insecure = false;
  int team_domain = -1;
};

/// `covey watch`: listens to a team and serves its page, until SIGINT or SIGTERM. Throws InputError.
void watch_command(const WatchArguments& arguments);

}  // namespace covey
