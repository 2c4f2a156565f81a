#include "node/udp_sender.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <utility>

#include "covey/error.h"
#include "dds/interfaces.h"
#include "text/text_file.h"

namespace covey::live {

UdpSender::UdpSender(const std::string& address) {
  constexpr std::string_view kScheme = "udp:";
  const size_t colon = address.find(':', kScheme.size());
  uint16_t port = 0;
  if (address.starts_with(kScheme) && colon != std::string::npos && colon > kScheme.size()) {
    const char* end = address.data() + address.size();
    if (std::from_chars(address.data() + colon + 1, end, port).ptr != end) port = 0;
  }
  if (port == 0 || address.find('/') != std::string::npos) {
    throw InputError(
        fmt::format("--mavlink {}: write udp:HOST:PORT, with a port from 1 to 65535. For a serial port or TCP, put "
                    "mavlink-router in between; see docs/autopilots.md.",
                    excerpt(address)));
  }
  const std::string host = address.substr(kScheme.size(), colon - kScheme.size());
  destination_.sin_family = AF_INET;
  destination_.sin_port = htons(port);
  try {
    inet_pton(AF_INET, resolve_host(host).c_str(), &destination_.sin_addr);
  } catch (const InputError&) {
    throw InputError(fmt::format("--mavlink: the host '{}' is not known. Give its IPv4 address.", excerpt(host)));
  }
}

void UdpSender::disconnect() {
  if (socket_ >= 0) close(std::exchange(socket_, -1));
}

std::error_code UdpSender::send(std::span<const uint8_t> datagram) {
  const auto last_error = [] { return std::error_code(errno, std::generic_category()); };
  const auto write = [&] { return ::send(socket_, datagram.data(), datagram.size(), 0) >= 0; };
  // Only a socket that is connected learns that nothing listens.
  bool is_connected = socket_ >= 0;
  if (!is_connected) {
    socket_ = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    is_connected =
        socket_ >= 0 && connect(socket_, reinterpret_cast<const sockaddr*>(&destination_), sizeof(destination_)) == 0;
  }
  if (is_connected && write()) return {};
  const std::error_code error = last_error();
  // Telling of an earlier datagram's fate has cost this one its turn. The port is kept, since PX4 answers to it.
  if (is_connected && (write() || error == std::errc::resource_unavailable_try_again)) return error;
  disconnect();
  return error;
}

}  // namespace covey::live
