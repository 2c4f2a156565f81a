#pragma once

namespace CLI {
class App;
}

namespace covey {

/// Adds the commands of live robots: `node`, `play`, `watch` and `keygen`.
void add_live_commands(CLI::App& app);

}  // namespace covey
