// The reader of logs. Most inputs get right checksums, so that they reach what lies behind those.

#include <algorithm>
#include <cstdlib>

#include "covey/error.h"
#include "wire/crc32.h"
#include "wire/test_logs.h"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t max_size);

namespace covey {
namespace {

void seal(std::span<uint8_t> bytes) {
  std::array<uint32_t, 3> frame{};
  for (size_t at = 12; at + sizeof(frame) <= bytes.size(); at += sizeof(frame) + frame[0]) {
    std::memcpy(frame.data(), &bytes[at], sizeof(frame));
    frame[0] = std::min<size_t>(frame[0], bytes.size() - at - sizeof(frame));
    frame[1] = crc32_of(bytes.subspan(at + sizeof(frame), frame[0]));
    std::memcpy(&bytes[at], frame.data(), sizeof(frame));
    frame[2] = crc32_of(bytes.subspan(at, 8));
    std::memcpy(&bytes[at], frame.data(), sizeof(frame));
  }
}

void check(const Log& log) {
  for (const Keyframe& keyframe : log.keyframes) {
    if (keyframe.frame_stamps_ns.empty() || keyframe.tracks.size() != log.header.calibration.cameras.size() ||
        (!keyframe.descriptors.empty() && keyframe.descriptors.size() != keyframe.tracks[0].size()) ||
        (keyframe.guess && !keyframe.guess->T_home_imu.rotation.allFinite())) {
      std::abort();
    }
  }
}

}  // namespace
}  // namespace covey

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t max_size, unsigned seed) {
  static const std::vector<uint8_t> valid = covey::testing::bytes_of(covey::testing::small_log());
  if (seed % 16 == 0 && valid.size() <= max_size) size = std::copy(valid.begin(), valid.end(), data) - data;
  size = LLVMFuzzerMutate(data, size, max_size);
  if (seed % 7 != 0) covey::seal({data, size});
  return size;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    covey::check(covey::testing::decoded({data, size}));
  } catch (const covey::InputError&) {
    return 0;
  }
  return 0;
}
