#include "covey/robot.h"

#include <fmt/core.h>

#include <utility>

#include "odometry/start.h"
#include "robot/options.h"
#include "team/teammate.h"
#include "team/wire.h"

namespace covey {

class Robot::Impl {
 public:
  Impl(const std::string& name, const Calibration& calibration, const Options& options)
      : odometry(filter, calibration, options.odometry) {
    if (name.empty() || name.size() > kMaxNameBytes) {
      throw InputError(
          fmt::format("the robot's name '{}' has {} bytes; give 1 to {}", name, name.size(), kMaxNameBytes));
    }
    if (calibration.cameras.size() > 1) {
      throw InputError(fmt::format("the calibration has {} cameras; give one", calibration.cameras.size()));
    }
    if (options.centralized) {
      throw InputError("a centralized mode needs all robots in one filter; give a single robot `team` or a `dc-` mode");
    }
    if (options.team.cooperates()) teammate.emplace(name, options.team);
  }

  /// Takes every frame that is ready along the one path: tracks, own update, matches, CI update, outgoing message.
  void advance() {
    while (odometry.step()) {
      const size_t first_new = messages.size();
      std::vector<std::string> helpers;
      if (teammate) helpers = teammate->step(filter, odometry, messages);
      for (const Message& message : std::span(messages).subspan(first_new)) summary.bytes_sent += std::ssize(message);
      ++summary.poses;
      if (!helpers.empty()) ++summary.common_feature_frames;
      estimates.push_back(odometry.estimate());
      estimates.back().helped_by = std::move(helpers);
    }
  }

  Filter filter;
  Odometry odometry;
  std::optional<Teammate> teammate;
  std::vector<Estimate> estimates;
  std::vector<Message> messages;
  RobotSummary summary;
};

Robot::Robot(const std::string& name, const Calibration& calibration, const Settings& settings)
    : impl_(std::make_unique<Impl>(name, calibration, options_from(settings))) {}
Robot::Robot(Robot&& other) noexcept = default;
Robot& Robot::operator=(Robot&& other) noexcept = default;
Robot::~Robot() = default;

void Robot::start_from(const InitialState& state) {
  impl_->odometry.start_from(state);
  impl_->summary.world = kKnownWorld;
  impl_->advance();
}

void Robot::add_imu(const ImuSample& sample) {
  impl_->odometry.add_imu(sample);
  impl_->advance();
}

void Robot::add_frame(Frame frame) {
  impl_->odometry.add_frame(std::move(frame));
  ++impl_->summary.frames;
  impl_->advance();
}

void Robot::receive(std::span<const uint8_t> message) {
  if (impl_->teammate && !impl_->teammate->receive(message)) ++impl_->summary.messages_rejected;
}

std::vector<Estimate> Robot::take_estimates() { return std::exchange(impl_->estimates, {}); }

std::vector<Message> Robot::take_messages() { return std::exchange(impl_->messages, {}); }

RobotSummary Robot::summary() const {
  RobotSummary summary = impl_->summary;
  summary.samples_dropped = impl_->odometry.samples_dropped();
  return summary;
}

}  // namespace covey
