#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "recording/source.h"

namespace covey {

/// Which part of each source to play, and how a robot starts.
struct PlaybackOptions {
  double start_s = 0;  ///< From each source's first frame.
  double duration_s = std::numeric_limits<double>::infinity();
  bool start_from_truth = false;
};

/// One frame and what goes with it, in the order in which an estimator takes them.
struct Step {
  int64_t team_ns = 0;
  int64_t next_team_ns = 0;           ///< Of this robot's next frame; `team_ns` at its last.
  std::optional<InitialState> start;  ///< At the first step of a start from ground truth.
  std::vector<ImuSample> imu_before;
  Frame frame;
  std::vector<ImuSample> imu_after;  ///< Far enough for the frame to be processed, whatever the time offset has become.
  bool starts_itself = false;        ///< At the first step of any other start.
  AidingSamples aiding = {};         ///< As far as the IMU's samples go.
};

/// Gives an estimator the samples of those further sensors that it takes.
template <typename Estimator>
void feed_aiding(Estimator& estimator, const AidingSamples& samples) {
  if constexpr (requires { estimator.add_wheel(WheelSample()); }) {
    for (const WheelSample& sample : samples.wheel) estimator.add_wheel(sample);
  }
  if constexpr (requires { estimator.add_gnss(GnssSample()); }) {
    for (const GnssSample& sample : samples.gnss) estimator.add_gnss(sample);
    for (const RangeSample& sample : samples.range) estimator.add_range(sample);
    for (const PositionSample& sample : samples.position) estimator.add_position(sample);
  }
}

/// Gives a step to anything that takes measurements as a Robot does.
template <typename Estimator>
void feed(Estimator& estimator, Step& step) {
  if (step.start) estimator.start_from(*step.start);
  if (step.starts_itself) estimator.start();
  feed_aiding(estimator, step.aiding);
  for (const ImuSample& sample : step.imu_before) estimator.add_imu(sample);
  estimator.add_frame(std::move(step.frame));
  for (const ImuSample& sample : step.imu_after) estimator.add_imu(sample);
}

/// Cuts one source into steps, and places them on the team's clock. That clock orders the replay and the emulated
/// radio; no estimator sees it.
class Playback {
 public:
  /// `origin_ns` is the time on the source's IMU clock at which the team's clock is zero. Throws InputError if no
  /// frame is left to play.
  Playback(Source& source, int64_t origin_ns, const PlaybackOptions& options);

  [[nodiscard]] size_t size() const { return stamps_ns_.size(); }
  /// Of step `index`, or of the last one if there is no such step.
  [[nodiscard]] int64_t team_ns(size_t index) const;
  /// The frames of the chosen span that come before the IMU or ground truth do.
  [[nodiscard]] size_t frames_before_start() const { return frames_before_start_; }

  /// The frame of the next step that has none yet. One thread may call this while another calls next_step().
  [[nodiscard]] Frame next_frame();

  /// Completes the next step, given its frame. Nothing if the IMU has ended before the frame.
  [[nodiscard]] std::optional<Step> next_step(Frame frame);

 private:
  [[nodiscard]] bool can_start_at(int64_t t_imu_ns, bool from_truth) const;

  Source* source_;
  int64_t offset_ns_;  ///< From the camera's clock to the IMU's.
  int64_t origin_ns_;
  std::span<const int64_t> stamps_ns_;
  size_t frames_before_start_ = 0;
  size_t frames_to_skip_ = 0;
  size_t next_step_ = 0;
  std::optional<int64_t> aiding_reached_ns_;
  std::optional<InitialState> start_;
  std::optional<ImuSample> next_imu_;
  int64_t imu_reached_ns_ = std::numeric_limits<int64_t>::min();
};

/// One Playback for each source. Sources that overlap in time, directly or through others, keep their timing; each
/// such group starts at zero on the team's clock.
[[nodiscard]] std::vector<Playback> plan_playback(std::span<Source* const> sources, const PlaybackOptions& options);

}  // namespace covey
