#pragma once

// A message of k packets arrives whole with the chance (1 - loss)^k, which is 3% for ten packets at 30% loss. So it is
// sent as k + m shards of a Reed-Solomon code, of which any k restore it. Unlike asking again, that takes no round
// trip, and one spare shard repairs a different loss at each receiver.

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "link/seal.h"

namespace covey::live {

inline constexpr size_t kMaxShardBytes = 1230;
inline constexpr size_t kMaxShards = 256;  ///< The size of the code's field.
inline constexpr size_t kMaxMessageBytes = 200 * kMaxShardBytes;

/// How a message is cut: into as few shards as can be, all of one size.
struct ShardLayout {
  explicit ShardLayout(size_t message_bytes)
      : count((message_bytes + kMaxShardBytes - 1) / kMaxShardBytes), bytes((message_bytes + count - 1) / count) {}

  size_t count;
  size_t bytes;
};

/// The fewest spare shards with which 95% of messages of `count` shards survive a packet `loss`, but at most count + 3.
[[nodiscard]] size_t spare_shards(size_t count, double loss);

/// The message itself, of 1 to kMaxMessageBytes and padded with zeros, and then `spares` more shards.
[[nodiscard]] std::vector<Bytes> make_shards(std::span<const uint8_t> message, size_t spares);

/// Restores a message from exactly as many of its shards, by their index, as its layout counts.
[[nodiscard]] Bytes join_shards(size_t message_bytes, std::map<size_t, Bytes> shards);

}  // namespace covey::live
