#pragma once

#include <set>
#include <string>
#include <vector>

namespace covey::live {

struct Interface {
  std::string name;
  std::string address;  ///< IPv4, dotted.
  unsigned index = 0;
  bool loopback = false;
  bool multicast = false;
};

/// Those that are up, once for each IPv4 address.
[[nodiscard]] std::vector<Interface> usable_interfaces();

/// The interface with this name or IPv4 address; loopback for an empty one. Throws InputError, naming those that there
/// are, unless it is up and has an address.
[[nodiscard]] Interface find_interface(const std::string& name_or_address);

/// A host's IPv4 address, dotted. Throws InputError if it has none.
[[nodiscard]] std::string resolve_host(const std::string& host);

/// The descriptors of this process's UDP sockets.
[[nodiscard]] std::set<int> udp_sockets();

/// Has the kernel drop all that reaches `socket` other than through `interface` or loopback. Needs no privilege.
void confine_socket(int socket, const Interface& interface);

}  // namespace covey::live
