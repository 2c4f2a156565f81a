#pragma once

#include <netinet/in.h>

#include <cstdint>
#include <span>
#include <string>
#include <system_error>

namespace covey::live {

/// Sends datagrams to one address, and never waits. It reads nothing.
class UdpSender {
 public:
  /// Throws InputError unless `address` is `udp:HOST:PORT`, and the host is known. The network may come up later.
  explicit UdpSender(const std::string& address);
  UdpSender(const UdpSender&) = delete;
  UdpSender& operator=(const UdpSender&) = delete;
  ~UdpSender() { disconnect(); }

  /// The error may be that of an earlier datagram, which the other host has refused since.
  std::error_code send(std::span<const uint8_t> datagram);

 private:
  void disconnect();

  sockaddr_in destination_{};
  int socket_ = -1;
};

}  // namespace covey::live
