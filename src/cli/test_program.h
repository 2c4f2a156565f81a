#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <string>

#include "text/test_files.h"

namespace covey::testing {

struct ProgramOutcome {
  int status = 0;
  std::string out;
  std::string err;
};

/// Runs the built program in `folder`, with `arguments` as a shell splits them.
inline ProgramOutcome run_covey(const ScratchFolder& folder, const std::string& arguments) {
  const std::string command =
      fmt::format("cd '{}' && '{}' {} >stdout 2>stderr", (folder / "").string(), COVEY_PROGRAM, arguments);
  const int status = std::system(command.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, folder.read("stdout"), folder.read("stderr")};
}

}  // namespace covey::testing
