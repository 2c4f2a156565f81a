#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "dds/domain.h"
#include "recording/source.h"
#include "ros/names.h"

namespace covey::live {

struct PlayerOptions {
  Names names;
  DomainOptions ros = {};
  double rate = 1;    ///< Seconds of the recording in one of the clock.
  double wait_s = 5;  ///< For a subscriber of each topic, at most.
  bool reliable = true;

  /// Asked often; true ends the playing.
  std::function<bool()> should_stop = [] { return false; };
  /// Called once, as the playing begins, with whether the IMU and each camera have a subscriber, and with the further
  /// sensors' topics that a node may have to be given, each as `KEY=TOPIC`.
  std::function<void(bool heard, std::span<const std::string> to_name)> on_begin = {};
};

struct PlayerResult {
  int64_t imu_samples = 0;
  int64_t frames = 0;
  double most_late_s = 0;  ///< How far it ever fell behind the clock.
};

/// Publishes a recording as a robot's drivers would, with its own stamps: the IMU, each camera as mono8 images or as
/// clouds of tracks, and the further sensors.
class Player {
 public:
  /// Throws InputError for a recording that ROS 2 cannot carry, and as Domain does.
  Player(const SourceInfo& info, const PlayerOptions& options);
  Player(const Player&) = delete;
  Player& operator=(const Player&) = delete;
  ~Player();

  /// Publishes each when its stamp is due. The first call waits for subscribers.
  void publish(std::span<const ImuSample> imu_before, const Frame& frame, std::span<const ImuSample> imu_after,
               const AidingSamples& aiding);

  /// Waits a little for reliable subscribers to have it all.
  PlayerResult finish();

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace covey::live
