#pragma once

#include <algorithm>

#include "testing/rigs.h"
#include "wire/log.h"

namespace covey::testing {

/// Three keyframes, of which the last two have every part.
inline Log small_log() {
  Log log{{"robot", calibration(), {.extrinsics = false, .imu = true}}, {}};
  log.header.calibration.gnss = {{0.5, 0, 1}};
  log.header.calibration.radios = {{"", {0, 0.25, 0}}};
  log.header.calibration.surveyed_radios = {{"a", {1, 2, 3}}};
  for (int64_t id = 0; id < 3; ++id) {
    Keyframe& keyframe = log.keyframes.emplace_back();
    keyframe.id = id;
    keyframe.frame_stamps_ns = {-150 + 100 * id, -100 + 100 * id};
    keyframe.imu = {{100 * id, {0.5, 0, 1}, {0, 0.25, 9.75}}};
    keyframe.calibration = log.header.calibration;
    keyframe.tracks.resize(1);
    if (id == 0) continue;
    keyframe.tracks[0] = {{-3, 10.5, 20.25}, {int64_t{1} << 60, 1, 2, 7}};
    keyframe.greys = {1, 200};
    keyframe.descriptors = {{1, 2, 3, 4}, {5, 6, 7, 8}};
    keyframe.turn_error_rad = 0.125;
    keyframe.aiding = {{{5, 1.5, 0.25}, {6, -1}}, {{7, {6.4e6, 0, 0}, 2, 4}}, {{8, "a", 3.5}}, {{9, {1, 2, 3}, 0.5}}};
    keyframe.changes = {{Fault::kLens, -120}};
    keyframe.guess = {"home", {exp_so3({0, 1, 0}), {1, 2, 3}}, {1, 0, 0}, {0, 0.5, 0}, {0, 0, 2}, true, "world", {}};
  }
  return log;
}

inline std::vector<uint8_t> bytes_of(const Log& log) {
  std::vector<uint8_t> bytes = encode_log_header(log.header);
  for (const Keyframe& keyframe : log.keyframes)
    std::ranges::copy(encode_keyframe(keyframe), std::back_inserter(bytes));
  std::ranges::copy(encode_log_end(), std::back_inserter(bytes));
  return bytes;
}

inline Log decoded(std::span<const uint8_t> bytes) {
  return decode_log([&bytes](std::span<uint8_t> into) {
    const size_t count = std::min(into.size(), bytes.size());
    std::ranges::copy(bytes.first(count), into.begin());
    bytes = bytes.subspan(count);
    return count;
  });
}

}  // namespace covey::testing
