#pragma once

// What the fuzzers of files share.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>
#include <vector>

namespace covey::testing {

/// A file that has a path but is not on a disk.
class MemoryFile {
 public:
  const std::filesystem::path& holding(std::span<const uint8_t> bytes) {
    if (ftruncate(descriptor_, 0) != 0 || pwrite(descriptor_, bytes.data(), bytes.size(), 0) < 0) std::abort();
    return path_;
  }

 private:
  int descriptor_ = memfd_create("input", 0);
  std::filesystem::path path_ = "/proc/self/fd/" + std::to_string(descriptor_);
};

/// Puts `seeds` into the corpus, if the last of the fuzzer's `arguments` names one.
inline void write_seeds(std::span<char*> arguments, const std::vector<std::string>& seeds) {
  const std::filesystem::path corpus = arguments.back();
  if (!std::filesystem::is_directory(corpus)) return;
  for (size_t i = 0; i < seeds.size(); ++i) std::ofstream(corpus / ("seed" + std::to_string(i))) << seeds[i];
}

}  // namespace covey::testing
