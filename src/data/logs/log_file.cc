#include "logs/log_file.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"
#include "robot/options.h"
#include "text/text_file.h"

namespace covey {

LogWriter::LogWriter(const std::filesystem::path& file, const std::string& robot, const Calibration& calibration,
                     const Settings& settings)
    : file_(file) {
  append(encode_log_header({robot, calibration, options_from(settings).odometry.refined}));
  file_.flush();
}

void LogWriter::append(std::span<const uint8_t> bytes) {
  file_.write({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

void LogWriter::write(std::span<const Keyframe> keyframes) {
  for (const Keyframe& keyframe : keyframes) append(encode_keyframe(keyframe));
  if (!keyframes.empty()) file_.flush();
}

void LogWriter::close() {
  append(encode_log_end());
  file_.close();
}

Log read_log(const std::filesystem::path& file) {
  std::ifstream stream = open_input(file);
  try {
    return decode_log([&stream](std::span<uint8_t> bytes) {
      stream.read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes));
      if (stream.bad()) throw InputError("cannot be read to its end. Check the disk that it is on.");
      return static_cast<size_t>(stream.gcount());
    });
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.string(), error.what()));
  }
}

std::vector<std::filesystem::path> find_logs(const std::filesystem::path& results) {
  std::error_code error;
  if (!std::filesystem::is_directory(results, error)) return {results};
  if (std::filesystem::exists(results / kLogFile, error)) return {results / kLogFile};
  std::vector<std::filesystem::path> logs;
  for (const auto& entry : std::filesystem::directory_iterator(results, error)) {
    if (std::filesystem::exists(entry.path() / kLogFile, error)) logs.push_back(entry.path() / kLogFile);
  }
  if (logs.empty()) {
    throw InputError(fmt::format("{}: holds no {}. Give the results of `covey run` or `covey node` with --log.",
                                 results.string(), kLogFile));
  }
  std::ranges::sort(logs);
  return logs;
}

}  // namespace covey
