#pragma once

#include <filesystem>

#include "covey/settings.h"
#include "results/output_folder.h"
#include "wire/log.h"

namespace covey {

/// In a robot's folder of results.
inline constexpr const char* kLogFile = "keyframes.log";

/// Appends a robot's keyframes to a file. Every failure throws std::runtime_error, and leaves a log that can be read.
class LogWriter {
 public:
  LogWriter(const std::filesystem::path& file, const std::string& robot, const Calibration& calibration,
            const Settings& settings);

  /// They outlast a kill once this returns.
  void write(std::span<const Keyframe> keyframes);
  void close();

 private:
  void append(std::span<const uint8_t> bytes);

  OutputFile file_;
};

/// Throws InputError with the file's name, the cause and the remedy.
[[nodiscard]] Log read_log(const std::filesystem::path& file);

/// The logs that a path stands for: a log, a robot's results, or those of a whole run. Throws InputError if it has
/// none.
[[nodiscard]] std::vector<std::filesystem::path> find_logs(const std::filesystem::path& results);

}  // namespace covey
