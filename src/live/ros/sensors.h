#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "recording/ros_calibration.h"
#include "ros/aiding_topics.h"
#include "ros/imu_topics.h"
#include "ros/shot.h"

namespace covey::live {

/// Reads a robot's sensors, and what ROS says of them: their frames, /tf_static and each CameraInfo.
class Sensors {
 public:
  Sensors(Domain& domain, const Names& names, size_t cameras);

  /// Follows the publishers that have come and gone.
  void resubscribe();

  [[nodiscard]] std::optional<ImuReading> take_imu() { return imu_.take(); }
  [[nodiscard]] std::optional<Shot> take_shot(size_t camera);
  [[nodiscard]] AidingSamples take_aiding(const Pose& T_base_imu, int64_t imu_ns) {
    return aiding_.take(T_base_imu, imu_ns);
  }

  /// Takes in /tf_static and CameraInfo. True if they, or the sensors' frames, have changed since the last call.
  bool update_description();
  /// CameraInfo is read only between these two calls.
  void read_camera_info(const Names& names);
  void stop_reading_camera_info() { infos_.clear(); }

  [[nodiscard]] const ImuTopics& imu() const { return imu_; }
  [[nodiscard]] std::span<const RosCamera> cameras() const { return cameras_; }
  [[nodiscard]] const FrameTree& frames() const { return frames_; }

  /// Every ROS 2 topic that others publish, as `/name [type]`, sorted.
  [[nodiscard]] std::vector<std::string> topics_seen() const;

 private:
  template <class T>
  [[nodiscard]] std::optional<Shot> shot_of(const Sample& sample, size_t camera);
  void note(std::string& known, std::string_view now);

  Domain& domain_;
  ImuTopics imu_;
  AidingTopics aiding_;
  std::vector<Input> images_;
  std::vector<Input> infos_;
  Reader<msg::TFMessage> transforms_;
  std::vector<RosCamera> cameras_;
  FrameTree frames_;
  std::string imu_frame_;
  bool imu_is_px4_ = false;
  bool description_has_changed_ = false;
};

}  // namespace covey::live
