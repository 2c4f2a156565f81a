#include "results/output_folder.h"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>
#include <vector>

#include "covey/error.h"

namespace covey {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kStagingPrefix = ".covey-unfinished-";

std::error_code last_error() { return {errno, std::generic_category()}; }

[[noreturn]] void fail_to_write(const fs::path& file, const std::error_code& error) {
  throw std::runtime_error(
      fmt::format("{}: cannot write: {}. Make room, or choose another --out.", file.string(), error.message()));
}

/// Whether `folder` holds anything but what a killed command left behind.
bool holds_files(const fs::path& folder, std::error_code& error) {
  const fs::directory_iterator entries(folder, error);
  return std::any_of(begin(entries), end(entries), [](const fs::directory_entry& entry) {
    return !entry.path().filename().string().starts_with(kStagingPrefix);
  });
}

}  // namespace

OutputFolder::OutputFolder(fs::path folder, bool overwrite) : folder_(std::move(folder)) {
  std::error_code error;
  made_folder_ = fs::create_directories(folder_, error);
  if (!error && !overwrite && holds_files(folder_, error)) {
    throw InputError(fmt::format("{}: is not empty. Choose another --out, or pass --overwrite to replace its results.",
                                 folder_.string()));
  }
  std::string staging = (folder_ / kStagingPrefix).string() + "XXXXXX";
  if (!error && mkdtemp(staging.data()) == nullptr) error = last_error();
  if (error) {
    throw InputError(
        fmt::format("{}: cannot be a folder of results: {}. Choose another --out.", folder_.string(), error.message()));
  }
  staging_ = staging;
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
  if (made_folder_) fs::remove(folder_, ignored);  // Only succeeds if it is empty.
}

fs::path OutputFolder::stage(const fs::path& relative) const {
  fs::path file = staging_ / relative;
  std::error_code error;
  fs::create_directories(file.parent_path(), error);
  if (error) fail_to_write(folder_ / relative, error);
  return file;
}

void OutputFolder::commit() {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(staging_)) {
    if (!entry.is_directory()) files.push_back(entry.path().lexically_relative(staging_));
  }
  const auto top = std::partition(files.begin(), files.end(), [](const fs::path& f) { return f.has_parent_path(); });

  std::error_code error;
  // An earlier summary must not vouch for a mixture of old and new files, should the moves be cut short.
  for (auto file = top; file != files.end(); ++file) fs::remove(folder_ / *file, error);
  for (const fs::path& file : files) {
    const fs::path target = folder_ / file;
    fs::create_directories(target.parent_path(), error);
    if (!error) fs::rename(staging_ / file, target, error);
    if (error) fail_to_write(target, error);
  }
}

OutputFile::OutputFile(fs::path file) : file_(std::move(file)), stream_(std::fopen(file_.c_str(), "wb")) {
  if (!stream_) fail_to_write(file_, last_error());
}

void OutputFile::write(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), stream_.get()) != bytes.size()) fail_to_write(file_, last_error());
}

void OutputFile::flush() {
  if (std::fflush(stream_.get()) != 0) fail_to_write(file_, last_error());
}

void OutputFile::close() {
  if (stream_ && std::fclose(stream_.release()) != 0) fail_to_write(file_, last_error());
}

void remove_stale(const fs::path& file, std::span<const fs::path> inputs) {
  std::error_code ignored;
  if (std::ranges::none_of(inputs, [&](const fs::path& input) { return fs::equivalent(input, file, ignored); }))
    fs::remove(file);
}

void write_file(const fs::path& file, std::string_view bytes) {
  OutputFile output(file);
  output.write(bytes);
  output.close();
}

}  // namespace covey
