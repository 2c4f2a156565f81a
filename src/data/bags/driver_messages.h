#pragma once

#include "bags/messages.h"

namespace covey::bag {

// Drivers' own types, whose layouts differ between versions and forks. They are read by the definition in their bag.
// Live, and in a sqlite3 bag from before Iron, there is none, and the known layouts are told apart by their sizes.

[[nodiscard]] bool is_px4_fix(const Topic& topic);
[[nodiscard]] std::optional<FixMessage> decode_px4_fix(const Topic& topic, Bytes bytes);

/// Nooploop's LinkTrack frames that hold ranges. A radio is named by its role and number, as A0, T1 or N2.
[[nodiscard]] bool is_linktrack(const Topic& topic);
[[nodiscard]] std::optional<std::vector<RangeMessage>> decode_linktrack(const Topic& topic, int64_t received_ns,
                                                                        Bytes bytes);

}  // namespace covey::bag
