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
/// number of features, so a query's work does not grow with the number of places.
class PlaceIndex {
 public:
  /// Replaces any place that has this id.
  void add(int place_id, const Place& place);

  /// Does nothing if no place has this id.
  void remove(int place_id);

  /// At most `most` places, best first; of equal ones, the first added.
  [[nodiscard]] std::vector<PlaceCandidate> query(const Place& place, int most) const;

  [[nodiscard]] size_t size() const { return slots_.size(); }
  [[nodiscard]] size_t memory_bytes() const;

 private:
  static constexpr size_t kTables = 7;
  static constexpr uint32_t kNone = UINT32_MAX;

  /// One cache line.
  struct alignas(64) Feature {
    Descriptor descriptor;
    std::array<uint32_t, kTables> next;  ///< The next, newer feature with the same word.
    uint32_t slot;                       ///< Of its place in `entries_`.
  };

  struct Entry {
    int place_id = 0;
    uint32_t features = 0;
    bool removed = false;
  };

  [[nodiscard]] size_t bucket(const Descriptor& descriptor, size_t table) const;
  void link(uint32_t feature);
  void rebuild();

  std::vector<Feature> features_;
  std::vector<Entry> entries_;  ///< In the order added; removed ones stay until the next rebuild.
  std::unordered_map<int, uint32_t> slots_;
  std::vector<uint32_t> heads_;  ///< The oldest feature of each word of each table.
  unsigned word_bits_ = 0;
  size_t removed_features_ = 0;
};

}  // namespace covey
