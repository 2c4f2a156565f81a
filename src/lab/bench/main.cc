#include <cstdio>
#include <exception>
#include <string>
#include <vector>

#include "bench/tables.h"

namespace {

constexpr const char* kUsage =
    R"(Usage: covey-bench [BENCHMARK...] [--images DIR] [--tracks DIR] [--team DIR]... [--short]

  stages            each stage of a frame, from images, from tracks and in a team (default)
  kernels           each main kernel against the machine's limit (default)
  team-size         3 and 100 simulated robots (default); team-size-images has 3 and 10, with images
  threads           a team's replay on one thread and on two (default)
  duration          3 simulated robots for eight hours
  maps              a robot in saved maps of 1,000 and of 100,000 windows; needs 8 GB
  refine            the smoother on 3 simulated robots, for six minutes and for an hour; run it alone

Recordings that are not given are simulated.
--short only shows that it runs.
)";

}  // namespace

int main(int argc, char** argv) {
  try {
    covey::bench::Inputs inputs;
    std::vector<std::string> names;
    for (int i = 1; i < argc; ++i) {
      const std::string word = argv[i];
      const bool has_value = i + 1 < argc;
      if (word == "--images" && has_value) {
        inputs.images = {argv[++i]};
      } else if (word == "--tracks" && has_value) {
        inputs.tracks = {argv[++i]};
      } else if (word == "--team" && has_value) {
        inputs.team.emplace_back(argv[++i]);
      } else if (word == "--short") {
        inputs.is_short = true;
      } else if (word.starts_with('-')) {
        std::fputs(kUsage, word == "--help" ? stdout : stderr);
        return word == "--help" ? 0 : 2;
      } else {
        names.push_back(word);
      }
    }
    if (names.empty()) names = {"stages", "kernels", "team-size", "threads"};
    for (const std::string& name : names) {
      std::puts(covey::bench::measure(name, inputs).c_str());
      std::fflush(stdout);
    }
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "covey-bench: %s\n", error.what());
    return 2;
  }
}
