#pragma once

#include <functional>

#include "covey/keyframe.h"
#include "start/first_state.h"

namespace covey {

/// docs/reference/protocol.md describes this version.
inline constexpr uint32_t kLogVersion = 1;
inline constexpr uint32_t kMostLogRecordBytes = 1U << 26U;

/// What holds for all keyframes of a log.
struct LogHeader {
  std::string robot;
  Calibration calibration;  ///< As the robot was given it. Masks are not kept.
  Refined refined;
};

/// One run of one robot.
struct Log {
  LogHeader header;
  std::vector<Keyframe> keyframes;
  bool is_cut = false;  ///< It lacks its end, as after a kill. Its keyframes are whole.
};

/// A log is these bytes in this order, so it can be appended to as the robot runs.
[[nodiscard]] std::vector<uint8_t> encode_log_header(const LogHeader& header);
[[nodiscard]] std::vector<uint8_t> encode_keyframe(const Keyframe& keyframe);
[[nodiscard]] std::vector<uint8_t> encode_log_end();

/// Fills as much of its argument with the next bytes as there are, and returns their number.
using ReadBytes = std::function<size_t(std::span<uint8_t>)>;

/// Throws InputError, with the cause and the remedy, for bytes that are no log, or one that is altered, too large or
/// of a later version. What it returns is finite, in order of time, and safe to index.
[[nodiscard]] Log decode_log(const ReadBytes& read);

}  // namespace covey
