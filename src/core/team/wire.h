#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "team/snapshot.h"

namespace covey {

/// docs/protocol.md describes this version, and version 1, which is still read.
inline constexpr uint8_t kProtocolVersion = 2;

inline constexpr int kMaxNameBytes = 255;
inline constexpr int kMaxCameras = 4;
inline constexpr int kMaxClones = 64;
inline constexpr int kMaxSharedLandmarks = 200;

[[nodiscard]] std::vector<uint8_t> encode(const Snapshot& snapshot);

/// Nothing for bytes that are not a whole, valid message of a known version. What it returns is safe to index and
/// finite.
[[nodiscard]] std::optional<Snapshot> decode(std::span<const uint8_t> bytes);

}  // namespace covey
