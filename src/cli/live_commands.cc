#include "cli/live_commands.h"

#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>

#include "net/team_key.h"

namespace covey {
namespace {

void add_keygen(CLI::App& app) {
  const auto file = std::make_shared<std::string>("team.key");
  CLI::App& command = *app.add_subcommand("keygen", "Make the secret key that a live team shares");
  command.add_option("file,--out", *file, "A new file; team.key unless given")->type_name("FILE");
  command.footer("Example:\n  covey keygen team.key");
  command.callback([file] {
    net::write_team_key(*file, net::random_team_key());
    std::cout << "Wrote " << *file << ". Copy it to each robot over a safe channel, and pass it as --key.\n";
  });
}

}  // namespace

void add_live_commands(CLI::App& app) { add_keygen(app); }

}  // namespace covey
