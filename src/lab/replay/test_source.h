#pragma once

#include <atomic>
#include <string>
#include <utility>

#include "recording/source.h"

namespace covey::testing {

inline constexpr int64_t kMs = 1'000'000;

/// Empty frames, with an IMU at 200 Hz and ground truth from a second before them to a second after.
class BlankSource : public Source {
 public:
  BlankSource(std::string name, int64_t first_ns, int64_t frames, int64_t period_ns = 50 * kMs)
      : imu_ns(first_ns - 1000 * kMs), imu_end_ns(first_ns + frames * period_ns + 1000 * kMs) {
    description.name = std::move(name);
    for (int64_t i = 0; i < frames; ++i) description.frame_stamps_ns.push_back(first_ns + i * period_ns);
    for (int64_t t_ns = imu_ns; t_ns <= imu_end_ns; t_ns += 100 * kMs) description.truth.emplace_back().t_ns = t_ns;
  }

  [[nodiscard]] const SourceInfo& info() const override { return description; }

  std::optional<ImuSample> next_imu() override {
    if (imu_ns > imu_end_ns) return std::nullopt;
    return ImuSample{std::exchange(imu_ns, imu_ns + 5 * kMs)};
  }

  std::optional<Frame> next_frame() override {
    if (frames_read == description.frame_stamps_ns.size()) return std::nullopt;
    return Frame{description.frame_stamps_ns[frames_read++], {}};
  }

  SourceInfo description;
  int64_t imu_ns;  ///< Of the next sample.
  int64_t imu_end_ns;
  std::atomic<size_t> frames_read = 0;
};

}  // namespace covey::testing
