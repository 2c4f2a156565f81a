#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "bags/bytes.h"

namespace covey::bag {

/// A file that is read at any offset.
class BinaryFile {
 public:
  /// Messages call it `name`. Throws InputError with the reason why it cannot be read.
  BinaryFile(const std::filesystem::path& file, std::string name);

  [[nodiscard]] uint64_t size() const { return size_; }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// Up to `count` bytes from `offset`; fewer only at the end. Valid until the next call.
  [[nodiscard]] Bytes read(uint64_t offset, uint64_t count);

 private:
  std::string name_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream_;
  uint64_t size_ = 0;
  std::vector<uint8_t> buffer_;
};

/// A file in `TMPDIR` that goes with the object. Every failure throws std::runtime_error with the cause.
class TemporaryFile {
 public:
  TemporaryFile();
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  void write(Bytes bytes);

  /// Ends the writing, and gives what `open` makes of the path. The file then has no name, and lasts as long as it is
  /// open, so a process that is killed leaves nothing behind.
  template <typename Open>
  auto hand_over(const Open& open) {
    finish();
    auto opened = open(path_);
    unlink();
    return opened;
  }

 private:
  void finish();
  void unlink();
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::FILE* stream_ = nullptr;
};

}  // namespace covey::bag
