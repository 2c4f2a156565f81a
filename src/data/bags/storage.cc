#include "bags/storage.h"

#include <fmt/core.h>

#include "bags/binary_file.h"
#include "bags/decompress.h"
#include "covey/error.h"

namespace covey::bag {
namespace {

constexpr size_t kMagicBytes = 16;

using Opener = std::unique_ptr<Storage> (*)(const std::filesystem::path&, const std::string&);

Opener opener_of(Bytes start, const std::string& name) {
  const std::string_view magic = as_text(start);
  if (magic.starts_with("#ROSBAG V2.0\n")) return open_ros1;
  if (magic.starts_with("\x89MCAP0\r\n")) return open_mcap;
  if (magic.starts_with("SQLite format 3")) return open_sqlite;
  if (magic.starts_with("#ROS")) {
    throw InputError(fmt::format("{}: is a ROS 1 bag of a format before 2.0. Convert it with 'rosbag fix'.", name));
  }
  throw InputError(
      fmt::format("{}: is {}. Give a ROS 1 bag, a ROS 2 bag (sqlite3 or MCAP), or an unpacked EuRoC or TUM-VI folder.",
                  name, magic.empty() ? "empty" : "not a bag"));
}

/// What is cut off or damaged is left out, and the scan then finds the file to end early.
std::unique_ptr<Storage> open_compressed(BinaryFile& file) {
  constexpr size_t kBlockBytes = 1 << 20;
  TemporaryFile plain;
  uint64_t room = kMaxRecordBytes + kMaxFileInflation * file.size();
  Opener open = nullptr;
  const auto keep = [&](Bytes piece) {
    if (piece.size() > room) {
      throw InputError(fmt::format("{}: decompresses to over {} times its size. If that is right, run 'zstd -d' on it.",
                                   file.name(), kMaxFileInflation));
    }
    if (open == nullptr && !piece.empty()) open = opener_of(piece, file.name());
    room -= piece.size();
    plain.write(piece);
    return true;
  };
  const std::unique_ptr<Decompressor> stream = Decompressor::make(Compression::kZstd);
  for (uint64_t at = 0; at < file.size() && stream->feed(file.read(at, kBlockBytes), keep);) at += kBlockBytes;
  if (open == nullptr) open = opener_of({}, file.name());
  return plain.hand_over([&](const std::filesystem::path& path) { return open(path, file.name()); });
}

}  // namespace

std::unique_ptr<Storage> open_storage(const std::filesystem::path& file) {
  BinaryFile bytes(file, file.string());
  const Bytes start = bytes.read(0, kMagicBytes);
  return is_zstd(start) ? open_compressed(bytes) : opener_of(start, bytes.name())(file, bytes.name());
}

void refuse_large_record(const std::string& name) {
  throw InputError(fmt::format("{}: has a message or a chunk of over {} MiB. It is damaged, or needs smaller chunks.",
                               name, kMaxRecordBytes >> 20));
}

}  // namespace covey::bag
