#pragma once

#include <array>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "vision/place.h"

namespace covey {

struct PlaceCandidate {
  int place_id = 0;
  float score = 0;  ///< Each feature of the query that the place seems to share adds up to 1.
};

/// Finds the stored places that share features with a query. Needs no vocabulary: a feature's words are runs of its
/// descriptor's bits, one for each of several hash tables. Words lengthen as the index grows and a word lists a bounded
/// number of features, so a query's work does not grow with the number of places. They lengthen one at a time (linear
/// hashing), so no call has to rebuild the tables.
class PlaceIndex {
 public:
  /// Replaces any place that has this id. It holds a million places, and the first 4,096 features of each.
  void add(int place_id, const Place& place);

  /// Makes room for so many features at once, which is much quicker than growing. It needs an empty index.
  void reserve(size_t features);

  /// Does nothing if no place has this id.
  void remove(int place_id);

  /// At most `most` places, best first; of equal ones, the first added. It looks up an even sample of
  /// `most_features` of the query's features.
  [[nodiscard]] std::vector<PlaceCandidate> query(const Place& place, int most, size_t most_features = SIZE_MAX) const;

  [[nodiscard]] size_t size() const { return slots_.size(); }
  [[nodiscard]] size_t memory_bytes() const;

 private:
  /// As many as have their links in one cache line with the descriptor.
  static constexpr size_t kTables = 7;
  /// A feature: its place's slot, then its index there.
  using Handle = uint32_t;
  static constexpr unsigned kIndexBits = 12;
  static constexpr Handle kNone = UINT32_MAX;
  using Links = std::array<Handle, kTables>;

  /// One cache line.
  struct alignas(64) Feature {
    Descriptor descriptor;
    Links next;  ///< The next, newer feature with the same word.
  };
  struct Entry {
    int place_id = 0;
    int64_t order = 0;
    std::vector<Feature> features;
  };
  struct Search;

  [[nodiscard]] Feature& at(Handle handle) {
    return entries_[handle >> kIndexBits].features[handle % (1U << kIndexBits)];
  }
  [[nodiscard]] const Feature& at(Handle handle) const {
    return entries_[handle >> kIndexBits].features[handle % (1U << kIndexBits)];
  }
  [[nodiscard]] size_t word(const Descriptor& descriptor, size_t table) const;
  void link(Handle handle);
  void unlink(Handle handle);
  void add_word();
  void look_up(const Place& place, size_t feature, Search& search) const;

  std::vector<Entry> entries_;  ///< By slot.
  std::vector<uint32_t> free_slots_;
  std::unordered_map<int, uint32_t> slots_;
  std::vector<Links> heads_;  ///< The oldest feature of each word, in each table.
  size_t features_ = 0;
  int64_t added_ = 0;
};

}  // namespace covey
