#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "dds/domain.h"
#include "recording/source.h"
#include "replay/playback.h"
#include "ros/names.h"

namespace covey::live {

struct PlayerOptions {
  Names names;
  DomainOptions ros = {};
  PlaybackOptions span = {};
  double rate = 1;    ///< Seconds of the recording in one of the clock.
  double wait_s = 5;  ///< For a subscriber of each topic, at most.
  bool reliable = true;

  /// Asked often; true ends the playing.
  std::function<bool()> should_stop = [] { return false; };
  /// Called once, as the playing begins, with whether each topic has a subscriber.
  std::function<void(bool heard)> on_begin = {};
  std::function<void(size_t frames_done, size_t frames)> on_progress = {};
};

struct PlayerResult {
  int64_t imu_samples = 0;
  int64_t frames = 0;
  double most_late_s = 0;  ///< How far it ever fell behind the clock.
};

/// Publishes a recording as a robot's drivers would, with its own stamps: the IMU, and each camera as mono8 images or
/// as clouds of tracks. Throws InputError, as the source does.
PlayerResult play(Source& source, const PlayerOptions& options);

}  // namespace covey::live
