#include "link/team_key.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sodium.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <string>
#include <system_error>

#include "covey/error.h"

namespace covey::live {
namespace {

constexpr std::string_view kKeyLabel = "covey-team-key-1";

std::string errno_text() { return std::generic_category().message(errno); }

}  // namespace

void fill_randomly(std::span<uint8_t> bytes) {
  if (sodium_init() < 0) throw std::runtime_error("libsodium cannot start. Check that /dev/urandom can be read.");
  randombytes_buf(bytes.data(), bytes.size());
}

TeamKey random_team_key() {
  TeamKey key;
  fill_randomly(key);
  return key;
}

void write_team_key(const std::filesystem::path& file, const TeamKey& key) {
  std::array<char, 2 * sizeof(TeamKey) + 1> hex{};
  const std::string line =
      fmt::format("{} {}\n", kKeyLabel, sodium_bin2hex(hex.data(), hex.size(), key.data(), key.size()));
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (descriptor < 0) {
    throw InputError(fmt::format("{}: cannot make a key here: {}. Choose another file.", file.string(), errno_text()));
  }
  errno = ENOSPC;  // The cause of a short write, which sets none.
  const bool written = write(descriptor, line.data(), line.size()) == std::ssize(line) && fsync(descriptor) == 0;
  const std::string cause = errno_text();
  close(descriptor);
  if (!written) {
    unlink(file.c_str());
    throw InputError(fmt::format("{}: cannot write: {}. Make room, or choose another file.", file.string(), cause));
  }
}

TeamKey read_team_key(const std::filesystem::path& file) {
  std::ifstream stream(file);
  if (!stream) {
    throw InputError(
        fmt::format("{}: cannot be read: {}. Give the file that 'covey keygen' made.", file.string(), errno_text()));
  }
  std::string label;
  std::string hex;
  for (std::string* word : {&label, &hex}) {
    stream.width(4 * sizeof(TeamKey));
    stream >> *word;
  }
  TeamKey key{};
  if (label != kKeyLabel || hex.size() != 2 * key.size() ||
      sodium_hex2bin(key.data(), key.size(), hex.data(), hex.size(), nullptr, nullptr, nullptr) != 0 ||
      key == kOpenKey) {
    throw InputError(fmt::format("{}: is no team key, or is damaged. Copy it again, or make one with 'covey keygen'.",
                                 file.string()));
  }
  return key;
}

}  // namespace covey::live
