#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "bags/storage.h"

namespace covey::bag {

/// The contents of the last few records that were read. Two cameras take turns, and may be in different chunks.
class ChunkCache {
 public:
  /// The bytes at `place`. `load(content)` fills in those of its record, if they are not at hand.
  template <typename Load>
  [[nodiscard]] Bytes read(const Place& place, const Load& load) {
    auto* entry = std::ranges::find(entries_, std::optional(place.record), &Entry::record);
    if (entry == entries_.end()) {
      entry = &entries_.back();
      entry->record.reset();
      load(entry->content);
      entry->record = place.record;
    }
    std::rotate(entries_.begin(), entry, entry + 1);
    Cursor content(entries_.front().content);
    content.take(place.offset);
    return content.take(place.size);
  }

 private:
  struct Entry {
    std::optional<uint64_t> record;
    std::vector<uint8_t> content;
  };

  std::array<Entry, 3> entries_;  ///< The one used last comes first.
};

/// Where `message` is in `content`, which is that of `record`.
[[nodiscard]] inline Place place_in(uint64_t record, Bytes content, Bytes message) {
  return {record, static_cast<uint32_t>(message.data() - content.data()), static_cast<uint32_t>(message.size())};
}

}  // namespace covey::bag
