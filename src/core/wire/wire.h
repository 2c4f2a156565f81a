#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "wire/anchor_record.h"
#include "wire/beacon.h"
#include "wire/earth_tie.h"
#include "wire/range_news.h"
#include "wire/snapshot.h"

namespace covey {

/// docs/reference/protocol.md describes this version, and the earlier ones, which are still read.
inline constexpr uint8_t kProtocolVersion = 4;

inline constexpr int kMaxWorldNameBytes = kMaxNameBytes + 32;
inline constexpr int kMaxTracks = 100'000;
inline constexpr int kMaxCameras = 4;
inline constexpr int kMaxClones = 64;
inline constexpr int kMaxSharedLandmarks = 200;

/// One message. Each of its parts may be missing.
struct Packet {
  std::string sender;  ///< On the wire it stands for the snapshot's too.
  WorldNews news;
  std::optional<Snapshot> snapshot;
  std::optional<Beacon> beacon = {};
  std::vector<AnchorRecord> anchors = {};
  RangeNews ranges = {};
  std::vector<EarthTie> earth = {};
  int version = kProtocolVersion;  ///< As it was read.
};

[[nodiscard]] std::vector<uint8_t> encode(const Packet& packet);

/// Nothing for bytes that are not a whole, valid message of a known version. What it returns is safe to index and
/// finite.
[[nodiscard]] std::optional<Packet> decode(std::span<const uint8_t> bytes);

/// Of a message, without reading the rest. Nothing for bytes that do not begin like one.
[[nodiscard]] std::optional<std::string> sender_of(std::span<const uint8_t> bytes);

}  // namespace covey
