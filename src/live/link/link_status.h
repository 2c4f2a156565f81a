#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace covey::live {

/// What the team link has done so far, and whom it hears.
struct LinkStatus {
  int64_t packets_sent = 0;
  int64_t packet_bytes_sent = 0;  ///< With seals, spare shards and beacons.
  int64_t packets_received = 0;
  int64_t messages_received = 0;

  // Packets that were dropped, by cause.
  int64_t forged = 0;  ///< Or damaged, or sealed with another key.
  int64_t replayed = 0;
  int64_t unconfirmed = 0;  ///< A new peer's first few, and all that were recorded in an earlier run.
  int64_t oversized = 0;
  int64_t wrong_version = 0;
  int64_t malformed = 0;

  // Messages that were dropped, by cause.
  int64_t incomplete = 0;     ///< Too few of their shards came.
  int64_t from_namesake = 0;  ///< The sender's name was taken.
  int64_t too_large_to_send = 0;
  int64_t overflowed = 0;  ///< A queue was full.

  double worst_loss = 0;  ///< The largest share of our packets that a peer misses.
  std::vector<std::string> peers;
  std::vector<std::string> duplicate_names;
  std::vector<double> peer_losses;  ///< For each of `peers`, the share of its packets that we miss.
  bool is_watched = false;          ///< A listener is heard.
};

}  // namespace covey::live
