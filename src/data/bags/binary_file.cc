#include "bags/binary_file.h"

#include <fmt/core.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "covey/error.h"

namespace covey::bag {
namespace {

std::string last_cause() { return std::generic_category().message(errno); }

}  // namespace

BinaryFile::BinaryFile(const std::filesystem::path& file, std::string name)
    : name_(std::move(name)), stream_(std::fopen(file.c_str(), "rb"), std::fclose) {
  if (!stream_ || fseeko(stream_.get(), 0, SEEK_END) != 0) {
    throw InputError(fmt::format("{}: cannot be read: {}. Check the path and its permissions.", name_, last_cause()));
  }
  size_ = ftello(stream_.get());
}

Bytes BinaryFile::read(uint64_t offset, uint64_t count) {
  count = std::min(count, size_ - std::min(offset, size_));
  if (count == 0) return {};
  if (buffer_.size() < count) buffer_.resize(count);
  if (fseeko(stream_.get(), static_cast<off_t>(offset), SEEK_SET) != 0 ||
      std::fread(buffer_.data(), 1, count, stream_.get()) != count) {
    throw InputError(fmt::format("{}: reading failed. Check the disk, and do not change the file meanwhile.", name_));
  }
  return Bytes(buffer_).first(count);
}

TemporaryFile::TemporaryFile() {
  const char* folder = std::getenv("TMPDIR");
  // Not /tmp, which is often memory.
  std::string name = fmt::format("{}/covey-XXXXXX", folder != nullptr && *folder != 0 ? folder : "/var/tmp");
  const int descriptor = mkstemp(name.data());
  path_ = name;
  stream_ = descriptor < 0 ? nullptr : fdopen(descriptor, "wb");
  if (stream_ == nullptr) fail();
}

TemporaryFile::~TemporaryFile() {
  if (stream_ != nullptr) static_cast<void>(std::fclose(stream_));
  unlink();
}

void TemporaryFile::write(Bytes bytes) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), stream_) != bytes.size()) fail();
}

void TemporaryFile::finish() {
  if (std::fclose(std::exchange(stream_, nullptr)) != 0) fail();
}

void TemporaryFile::unlink() {
  std::error_code ignored;
  std::filesystem::remove(std::exchange(path_, {}), ignored);
}

void TemporaryFile::fail() const {
  const std::string cause = last_cause();
  throw std::runtime_error(fmt::format("{}: cannot hold a temporary file: {}. Make room, or set TMPDIR.",
                                       path_.parent_path().string(), cause));
}

}  // namespace covey::bag
