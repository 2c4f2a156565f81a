#pragma once

#include <optional>
#include <string>

#include "node/autopilot_feed.h"
#include "node/health.h"
#include "node/udp_sender.h"

namespace covey::live {

struct AutopilotOptions {
  std::string address;  ///< `udp:HOST:PORT`
  uint8_t system = 1;   ///< The vehicle's MAVLink id.
};

/// The link to an autopilot.
class Autopilot {
 public:
  /// Throws InputError for an address that cannot work.
  explicit Autopilot(const AutopilotOptions& options)
      : sender_(options.address), encoder_(options.system), status_{options.address} {}

  [[nodiscard]] AutopilotFeed& feed() { return feed_; }

  /// Sends what the feed has due, and a heartbeat once a second.
  void send(double uptime_s);

  [[nodiscard]] const AutopilotStatus& status() const { return status_; }

 private:
  void send_packet(std::span<const uint8_t> packet);

  UdpSender sender_;
  MavlinkEncoder encoder_;
  AutopilotFeed feed_;
  AutopilotStatus status_;
  std::optional<double> sound_at_s_;  ///< When the last pose that was beyond doubt was sent.
  double heartbeat_due_s_ = 0;
};

}  // namespace covey::live
