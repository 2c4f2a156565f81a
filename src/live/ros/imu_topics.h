#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "recording/joined_imu.h"
#include "ros/input.h"
#include "ros/names.h"

namespace covey::live {

struct ImuReading {
  ImuSample sample;
  std::optional<ImuHalf> half = {};  ///< The sensor that it is of, if the two have topics of their own.
  bool is_from_partner = false;
};

/// Reads an IMU. As in a bag, a topic whose rates or accelerations are all zero goes with the topic that has only the
/// other sensor; of several, with the one whose name is most like its own.
class ImuTopics {
 public:
  ImuTopics(Domain& domain, const Names& names);

  void follow(std::span<const Publication> publications);
  [[nodiscard]] std::optional<ImuReading> take();

  [[nodiscard]] std::string topic() const { return main_.input.topic(); }
  /// Empty unless the two sensors have topics of their own.
  [[nodiscard]] std::string partner_topic() const { return partner_ ? partner_->input.topic() : ""; }
  /// That of the gyro; empty before its first sample.
  [[nodiscard]] const std::string& frame() const {
    return partner_ && main_half_ == ImuHalf::kAccel ? partner_->frame : main_.frame;
  }
  /// Whether the samples are PX4's, whose axes are the vehicle's forward, right and down.
  [[nodiscard]] bool is_px4() const { return main_.is_px4; }

 private:
  struct Source {
    Input input;
    std::string frame = {};
    int64_t received = 0;
    bool has_gyro = false;
    bool has_accel = false;
    bool is_px4 = false;

    [[nodiscard]] std::optional<ImuSample> take();
    [[nodiscard]] bool is_half() const { return has_gyro != has_accel; }
  };

  [[nodiscard]] Source open(const std::vector<std::string>& topics) const;
  void open_candidates();
  void choose_partner();

  Domain* domain_;
  Source main_;
  ImuHalf main_half_ = ImuHalf::kGyro;
  std::optional<Source> partner_;
  std::vector<Source> candidates_;  ///< The other IMU topics, while `main_` is half an IMU. The most alike is first.
  bool candidates_are_current_ = false;
};

}  // namespace covey::live
