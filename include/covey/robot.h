#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "covey/calibration.h"
#include "covey/error.h"
#include "covey/estimate.h"
#include "covey/keyframe.h"
#include "covey/map.h"
#include "covey/measurements.h"
#include "covey/settings.h"
#include "covey/team.h"

namespace covey {

/// An encoded message, for every other robot of the team.
using Message = std::vector<uint8_t>;

/// One robot's estimator: samples, frames and peers' bytes go in; estimates and bytes come out.
///
/// It has no thread, clock, file or socket, so the same calls give the same results. Call it from one thread at a time.
class Robot {
 public:
  /// `name` is unique in the team. Throws InputError for a calibration or settings that cannot work.
  Robot(const std::string& name, const Calibration& calibration, const Settings& settings = Settings());
  Robot(Robot&& other) noexcept;
  Robot& operator=(Robot&& other) noexcept;
  Robot(const Robot&) = delete;
  Robot& operator=(const Robot&) = delete;
  ~Robot();

  /// Gives the robot a saved map. Once it recognizes a place of it, it moves into the map's frame; if it connects
  /// several maps, into that of the first. Throws InputError after the robot's first pose, and in a mode without
  /// history.
  void add_map(const Map& map);

  /// Makes the robot keep keyframes for take_keyframes(). Throws InputError after its start.
  void keep_keyframes();

  /// Makes the robot find its own first state, at rest or in motion, which usually takes a few seconds of frames. It
  /// starts in a world of its own, and moves to its team's once they have seen one place. Call this or start_from,
  /// once; until then there is no estimate, and the summary's `trouble` says so.
  void start();

  /// Starts from a known state, in the world that all robots started this way share. Frames before it get no pose.
  void start_from(const InitialState& state);

  /// Samples come in order of time; one that does not is dropped and counted. Throws InputError if not finite.
  void add_imu(const ImuSample& sample);

  /// The same for the wheels, whose samples may come up to a second late. Throws InputError too if the calibration has
  /// no wheels.
  void add_wheel(const WheelSample& sample);

  /// These may come in any order, up to two seconds late. They throw InputError for values that cannot be true, and if
  /// the calibration lacks the receiver or the radio. Positions, and ranges to surveyed radios, bring the robot and its
  /// team into the world `site`. Fixes give them `Estimate::earth`.
  void add_gnss(const GnssSample& sample);
  void add_range(const RangeSample& sample);
  void add_position(const PositionSample& sample);

  /// Frames come in order of time, and wait until the IMU has passed them. Throws InputError for views that do not
  /// fit the calibration.
  void add_frame(Frame frame);

  /// Takes a peer's message, in any order and at any delay. A malformed one is dropped and counted.
  void receive(std::span<const uint8_t> message);

  /// The estimates made since the last call, one a frame.
  [[nodiscard]] std::vector<Estimate> take_estimates();

  /// The last estimate, carried on to the newest IMU sample, for output at the IMU's rate. It names no helpers and no
  /// world changes. Nothing while the robot has no pose, or has gone without frames for too long to trust one.
  [[nodiscard]] std::optional<Estimate> latest();

  /// The pose at an instant on the IMU's clock, such as a lidar's stamp or the time at which a display will show a
  /// frame, in the world as latest() has it. The past reaches back to the oldest frame of the last two seconds, but not
  /// across a restart. The future goes on for 0.2 s from the newest IMU sample, at a steady velocity and turn rate.
  /// Nothing beyond these, and whenever latest() gives nothing.
  [[nodiscard]] std::optional<InstantPose> pose_at(int64_t t_ns);

  /// The messages written since the last call. Of those that wait, only the newest 32 MB are kept.
  [[nodiscard]] std::vector<Message> take_messages();

  /// The keyframes made since the last call; they wait without a limit. With `flush`, the last frame becomes one too,
  /// which is what the end of a run needs.
  [[nodiscard]] std::vector<Keyframe> take_keyframes(bool flush = false);

  /// The robots that share this one's world and were heard in the last 10 s, by name. Empty while it has no pose.
  [[nodiscard]] std::vector<Peer> peers() const;

  /// Shares a named pose, given in the world of the last estimate, with the team and with maps. It replaces any anchor
  /// of that name. Throws InputError while the robot has no pose, in a mode without a team, for a name that is empty or
  /// over 255 bytes, for a pose that is not rigid, and beyond 4,096 names.
  void set_anchor(const std::string& name, const Pose& T_world_anchor);
  /// Removes an anchor for the whole team. False if the robot knows none of that name.
  bool remove_anchor(const std::string& name);
  /// The anchors that lie in this robot's world, by name. Ask again at each frame: they follow loops and ties.
  [[nodiscard]] std::vector<Anchor> anchors() const;

  [[nodiscard]] RobotSummary summary() const;

  /// The given calibration, with all that the robot has learned of its sensors since. It can start another robot.
  [[nodiscard]] Calibration calibration() const;

  /// The maps that it was given, extended by all that it and its peers have seen since.
  [[nodiscard]] Map map() const;

  /// The same in two steps, for a robot that must not pause. This call is quick, and the function that it returns does
  /// the work, on any thread and whatever the robot does meanwhile.
  [[nodiscard]] std::function<Map()> map_later() const;

  /// The tracks of the first camera in the last frame that was tracked, for showing them.
  [[nodiscard]] TrackedView last_view() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace covey
