#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <variant>
#include <vector>

#include "link/team_key.h"

namespace covey::live {

using Bytes = std::vector<uint8_t>;

/// Drawn at random for each run of a node.
using SessionId = std::array<uint8_t, 16>;

/// With the headers of DDS, UDP and IP, a packet fits one Ethernet frame with room for a tunnel.
inline constexpr size_t kMaxPacketBytes = 1280;
inline constexpr size_t kSealBytes = 44;
inline constexpr size_t kMaxBodyBytes = kMaxPacketBytes - kSealBytes;

/// A packet in the clear. Session and counter are the cipher's nonce, so no two packets may have the same.
struct OpenPacket {
  SessionId session{};
  uint64_t counter = 0;
  Bytes body;
};

enum class SealFault { kMalformed, kOversized, kWrongVersion, kForged };

/// Encrypts the body, and authenticates all of the packet, with XChaCha20-Poly1305.
[[nodiscard]] Bytes seal(const OpenPacket& packet, const TeamKey& key);

[[nodiscard]] std::variant<OpenPacket, SealFault> unseal(std::span<const uint8_t> sealed, const TeamKey& key);

}  // namespace covey::live
