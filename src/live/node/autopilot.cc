#include "node/autopilot.h"

#include <algorithm>
#include <cmath>

namespace covey::live {

void Autopilot::send(double uptime_s) {
  constexpr double kHeartbeatPeriodS = 1;
  for (const MavlinkOdometry& odometry : feed_.take()) {
    send_packet(encoder_.odometry(odometry));
    ++status_.sent;
    if (odometry.quality == AutopilotFeed::kSound) sound_at_s_ = uptime_s;
    const double tilt_rad = std::acos(std::clamp(odometry.T_local_body.rotation(2, 2), -1.0, 1.0));
    status_.least_tilt_rad = std::min(status_.least_tilt_rad.value_or(tilt_rad), tilt_rad);
  }
  if (uptime_s < heartbeat_due_s_) return;
  heartbeat_due_s_ = uptime_s + kHeartbeatPeriodS;
  MavlinkState state = status_.sent == 0 ? MavlinkState::kBoot : MavlinkState::kCritical;
  if (sound_at_s_ && uptime_s - *sound_at_s_ < kHeartbeatPeriodS) state = MavlinkState::kActive;
  send_packet(encoder_.heartbeat(state));
}

void Autopilot::send_packet(std::span<const uint8_t> packet) {
  const std::error_code error = sender_.send(packet);
  if (!error) return;
  ++status_.errors;
  status_.last_error = error.message();
}

}  // namespace covey::live
