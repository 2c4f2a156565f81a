#include "link/seal.h"

#include <sodium.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace covey::live {
namespace {

constexpr std::array<uint8_t, 3> kLinkMagic{'C', 'V', 'L'};
constexpr uint8_t kLinkVersion = 1;
constexpr size_t kVersionAt = kLinkMagic.size();
constexpr size_t kSessionAt = kVersionAt + 1;
constexpr size_t kCounterAt = kSessionAt + sizeof(SessionId);
constexpr size_t kBodyAt = kCounterAt + sizeof(uint64_t);

static_assert(std::endian::native == std::endian::little, "the counter is copied as it is");
static_assert(kBodyAt - kSessionAt == crypto_aead_xchacha20poly1305_ietf_NPUBBYTES);
static_assert(kBodyAt + crypto_aead_xchacha20poly1305_ietf_ABYTES == kSealBytes);
static_assert(sizeof(TeamKey) == crypto_aead_xchacha20poly1305_ietf_KEYBYTES);

}  // namespace

Bytes seal(const OpenPacket& packet, const TeamKey& key) {
  Bytes sealed(packet.body.size() + kSealBytes);
  std::copy(kLinkMagic.begin(), kLinkMagic.end(), sealed.begin());
  sealed[kVersionAt] = kLinkVersion;
  std::copy(packet.session.begin(), packet.session.end(), &sealed[kSessionAt]);
  std::memcpy(&sealed[kCounterAt], &packet.counter, sizeof(packet.counter));
  crypto_aead_xchacha20poly1305_ietf_encrypt(&sealed[kBodyAt], nullptr, packet.body.data(), packet.body.size(),
                                             sealed.data(), kBodyAt, nullptr, &sealed[kSessionAt], key.data());
  return sealed;
}

std::variant<OpenPacket, SealFault> unseal(std::span<const uint8_t> sealed, const TeamKey& key) {
  if (sealed.size() > kMaxPacketBytes) return SealFault::kOversized;
  if (sealed.size() <= kVersionAt || !std::equal(kLinkMagic.begin(), kLinkMagic.end(), sealed.begin())) {
    return SealFault::kMalformed;
  }
  if (sealed[kVersionAt] != kLinkVersion) return SealFault::kWrongVersion;
  if (sealed.size() <= kSealBytes) return SealFault::kMalformed;
  OpenPacket packet{{}, 0, Bytes(sealed.size() - kSealBytes)};
  if (crypto_aead_xchacha20poly1305_ietf_decrypt(packet.body.data(), nullptr, nullptr, &sealed[kBodyAt],
                                                 sealed.size() - kBodyAt, sealed.data(), kBodyAt, &sealed[kSessionAt],
                                                 key.data()) != 0) {
    return SealFault::kForged;
  }
  std::copy_n(&sealed[kSessionAt], packet.session.size(), packet.session.begin());
  std::memcpy(&packet.counter, &sealed[kCounterAt], sizeof(packet.counter));
  return packet;
}

}  // namespace covey::live
