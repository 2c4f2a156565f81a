#include "dds/interfaces.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <ifaddrs.h>
#include <linux/filter.h>
#include <net/if.h>
#include <netdb.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <filesystem>
#include <memory>
#include <system_error>

#include "covey/error.h"

namespace covey::live {
namespace {

std::string dotted(const sockaddr* address) {
  std::array<char, INET_ADDRSTRLEN> text{};
  return inet_ntop(AF_INET, &reinterpret_cast<const sockaddr_in*>(address)->sin_addr, text.data(), text.size());
}

int socket_option(int socket, int option) {
  int value = -1;
  socklen_t size = sizeof(value);
  return getsockopt(socket, SOL_SOCKET, option, &value, &size) == 0 ? value : -1;
}

}  // namespace

std::vector<Interface> usable_interfaces() {
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) throw std::system_error(errno, std::generic_category(), "cannot list the interfaces");
  const std::unique_ptr<ifaddrs, decltype(&freeifaddrs)> owner(first, freeifaddrs);
  std::vector<Interface> interfaces;
  for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != AF_INET || (entry->ifa_flags & IFF_UP) == 0)
      continue;
    interfaces.push_back({entry->ifa_name, dotted(entry->ifa_addr), if_nametoindex(entry->ifa_name),
                          (entry->ifa_flags & IFF_LOOPBACK) != 0, (entry->ifa_flags & IFF_MULTICAST) != 0});
  }
  return interfaces;
}

Interface find_interface(const std::string& name_or_address) {
  std::string choices;
  for (const Interface& interface : usable_interfaces()) {
    if (name_or_address.empty() ? interface.loopback
                                : interface.name == name_or_address || interface.address == name_or_address) {
      return interface;
    }
    choices += fmt::format("{}{} ({})", choices.empty() ? "" : ", ", interface.name, interface.address);
  }
  throw InputError(fmt::format("no network interface '{}' is up with an IPv4 address. Bring it up{}.",
                               name_or_address.empty() ? "lo" : name_or_address,
                               choices.empty() ? "" : ", or choose one of: " + choices));
}

std::string resolve_host(const std::string& host) {
  addrinfo wanted{};
  wanted.ai_family = AF_INET;
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, &wanted, &found); error != 0) {
    throw InputError(fmt::format("peer '{}': {}. Give its IPv4 address, with no port.", host, gai_strerror(error)));
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);
  return dotted(found->ai_addr);
}

std::set<int> udp_sockets() {
  std::set<int> sockets;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    const int descriptor = std::stoi(entry.path().filename().string());
    if (socket_option(descriptor, SO_PROTOCOL) == IPPROTO_UDP) sockets.insert(descriptor);
  }
  return sockets;
}

void confine_socket(int socket, const Interface& interface) {
  // The kernel knows where a packet came in, whatever source address it claims.
  std::array<sock_filter, 5> program{{
      {BPF_LD | BPF_W | BPF_ABS, 0, 0, static_cast<uint32_t>(SKF_AD_OFF + SKF_AD_IFINDEX)},
      {BPF_JMP | BPF_JEQ | BPF_K, 2, 0, interface.index},
      {BPF_JMP | BPF_JEQ | BPF_K, 1, 0, if_nametoindex("lo")},
      {BPF_RET | BPF_K, 0, 0, 0},
      {BPF_RET | BPF_K, 0, 0, UINT32_MAX},
  }};
  const sock_fprog filter{program.size(), program.data()};
  if (setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot confine a socket to " + interface.name);
  }
}

}  // namespace covey::live
