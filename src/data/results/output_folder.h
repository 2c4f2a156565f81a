#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace covey {

/// The `--out` of a command. Everything is written to a hidden folder inside it and moved into place by commit(), so
/// a command that fails leaves no partial result, and leaves an earlier result as it was.
class OutputFolder {
 public:
  /// Makes `folder` if need be. Throws InputError if it cannot be written or, unless `overwrite`, is not empty.
  OutputFolder(std::filesystem::path folder, bool overwrite);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  OutputFolder(OutputFolder&&) = delete;
  OutputFolder& operator=(OutputFolder&&) = delete;
  /// Removes what was not committed.
  ~OutputFolder();

  /// Where to write what is to become `folder / relative`. Makes the folders that lead to it; safe from any thread.
  [[nodiscard]] std::filesystem::path stage(const std::filesystem::path& relative) const;

  /// Moves every staged file into place, replacing files of the same name and no others. Those at the top, such as a
  /// summary, come last.
  void commit();

  [[nodiscard]] const std::filesystem::path& path() const { return folder_; }

 private:
  std::filesystem::path folder_;
  std::filesystem::path staging_;
  bool made_folder_ = false;
};

/// A buffered file whose every failure, such as a full disk, throws std::runtime_error with the file and the cause.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path file);

  void write(std::string_view bytes);

  /// Hands what was written to the system, so that it outlasts the process.
  void flush();

  /// Without this, the last writes are unchecked.
  void close();

 private:
  struct Closer {
    void operator()(std::FILE* stream) const { static_cast<void>(std::fclose(stream)); }
  };

  std::filesystem::path file_;
  std::unique_ptr<std::FILE, Closer> stream_;
};

/// Removes what an earlier command has left, unless this one reads it.
void remove_stale(const std::filesystem::path& file, std::span<const std::filesystem::path> inputs);

/// Writes a whole file through OutputFile.
void write_file(const std::filesystem::path& file, std::string_view bytes);

}  // namespace covey
