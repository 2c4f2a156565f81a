#include "vision/place_index.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "vision/bit_kernels.h"

namespace covey {
namespace {

constexpr size_t kFewestWords = 1024;
constexpr size_t kFeaturesPerWord = 2;  // On average, at most.
constexpr int kLongestList = 16;        // A full list keeps its oldest features, which close the longest loops.
// A vote falls from 1 at kSureBits to 0 at kFurthestBits, and is halved if another place is kRivalBits nearer.
constexpr uint8_t kFurthestBits = 64;
constexpr float kRivalBits = 8;
constexpr float kSureBits = 24;

}  // namespace

/// The state of one query.
struct PlaceIndex::Search {
  // The lists that are being walked, in parallel.
  std::vector<std::pair<Handle, size_t>> cursors;  ///< With the table.
  std::vector<kernels::DescriptorPair> pairs;
  std::vector<uint8_t> bits;

  std::vector<uint8_t> nearest_bits;  ///< By slot, for the feature in hand.
  std::vector<uint32_t> near_slots;   ///< Those that are under kFurthestBits.
};

size_t PlaceIndex::word(const Descriptor& descriptor, size_t table) const {
  const size_t short_words = std::bit_floor(heads_.size());
  const size_t long_word = descriptor[table / 2] >> (table % 2 * 32) & (2 * short_words - 1);
  return long_word < heads_.size() ? long_word : long_word - short_words;
}

void PlaceIndex::link(Handle handle) {
  Feature& feature = at(handle);
  feature.next.fill(kNone);
  for (size_t table = 0; table < kTables; ++table) {
    Handle* next = &heads_[word(feature.descriptor, table)][table];
    int length = 0;
    for (; *next != kNone; ++length) next = &at(*next).next[table];
    if (length < kLongestList) *next = handle;
  }
}

void PlaceIndex::unlink(Handle handle) {
  const Feature& feature = at(handle);
  for (size_t table = 0; table < kTables; ++table) {
    Handle* next = &heads_[word(feature.descriptor, table)][table];
    while (*next != kNone && *next != handle) next = &at(*next).next[table];
    if (*next == handle) *next = feature.next[table];
  }
}

// The first word that is still short gets one more bit, which splits its lists in two.
void PlaceIndex::add_word() {
  const size_t split = heads_.size() - std::bit_floor(heads_.size());
  if (heads_.size() == heads_.capacity()) heads_.reserve(heads_.size() + heads_.size() / 4);
  heads_.emplace_back();
  for (size_t table = 0; table < kTables; ++table) {
    std::array<Handle*, 2> ends{&heads_[split][table], &heads_.back()[table]};
    for (Handle handle = *ends[0]; handle != kNone; handle = at(handle).next[table]) {
      Handle*& end = ends[word(at(handle).descriptor, table) == split ? 0 : 1];
      *end = handle;
      end = &at(handle).next[table];
    }
    for (Handle* end : ends) *end = kNone;
  }
}

void PlaceIndex::reserve(size_t features) {
  heads_.resize(std::max(kFewestWords, features / kFeaturesPerWord + 1));
  for (Links& links : heads_) links.fill(kNone);
}

void PlaceIndex::add(int place_id, const Place& place) {
  remove(place_id);
  if (heads_.empty()) reserve(0);
  if (free_slots_.empty()) {
    if (entries_.size() == kNone >> kIndexBits) return;
    free_slots_.push_back(static_cast<uint32_t>(entries_.size()));
    entries_.emplace_back();
  }
  const uint32_t slot = slots_[place_id] = free_slots_.back();
  free_slots_.pop_back();
  const auto count = static_cast<uint32_t>(std::min<size_t>(place.descriptors.size(), 1U << kIndexBits));
  entries_[slot] = {place_id, added_++, std::vector<Feature>(count)};
  features_ += count;
  while (features_ > kFeaturesPerWord * heads_.size()) add_word();
  // The cache misses of all words overlap, and then those of the words' first features.
  for (uint32_t i = 0; i < count; ++i) {
    entries_[slot].features[i].descriptor = place.descriptors[i];
    for (size_t table = 0; table < kTables; ++table) __builtin_prefetch(&heads_[word(place.descriptors[i], table)]);
  }
  for (uint32_t i = 0; i < count; ++i) {
    for (size_t table = 0; table < kTables; ++table) {
      const Handle first = heads_[word(place.descriptors[i], table)][table];
      if (first != kNone) __builtin_prefetch(&at(first));
    }
  }
  for (uint32_t i = 0; i < count; ++i) link(slot << kIndexBits | i);
}

void PlaceIndex::remove(int place_id) {
  const auto found = slots_.find(place_id);
  if (found == slots_.end()) return;
  const uint32_t slot = found->second;
  for (uint32_t i = 0; i < entries_[slot].features.size(); ++i) unlink(slot << kIndexBits | i);
  features_ -= entries_[slot].features.size();
  entries_[slot] = {};
  free_slots_.push_back(slot);
  slots_.erase(found);
}

// The lists of all scales and tables are walked side by side, so that their cache misses overlap.
void PlaceIndex::look_up(const Place& place, size_t feature, Search& search) const {
  search.cursors.clear();
  search.pairs.clear();
  const auto begin = [&](const Descriptor& descriptor) {
    for (size_t table = 0; table < kTables; ++table) {
      search.cursors.emplace_back(heads_[word(descriptor, table)][table], table);
      search.pairs.emplace_back(&descriptor, nullptr);
    }
  };
  begin(place.descriptors[feature]);
  for (size_t k = feature; k < place.rescaled.size(); k += place.descriptors.size()) begin(place.rescaled[k]);
  search.bits.resize(search.pairs.size());

  for (size_t count = search.pairs.size(); count > 0;) {
    size_t kept = 0;
    for (size_t i = 0; i < count; ++i) {
      search.cursors[kept] = search.cursors[i];
      search.pairs[kept] = search.pairs[i];
      kept += static_cast<size_t>(search.cursors[i].first != kNone);
    }
    count = kept;
    for (size_t i = 0; i < count; ++i) search.pairs[i].second = &at(search.cursors[i].first).descriptor;
    kernels::pair_distances(std::span(search.pairs).first(count), search.bits.data());
    for (size_t i = 0; i < count; ++i) {
      auto& [handle, table] = search.cursors[i];
      uint8_t& nearest = search.nearest_bits[handle >> kIndexBits];
      if (search.bits[i] < nearest && std::exchange(nearest, search.bits[i]) == kFurthestBits) {
        search.near_slots.push_back(handle >> kIndexBits);
      }
      handle = at(handle).next[table];
    }
  }
}

std::vector<PlaceCandidate> PlaceIndex::query(const Place& place, int most, size_t most_features) const {
  if (features_ == 0 || most <= 0) return {};
  Search search;
  search.nearest_bits.assign(entries_.size(), kFurthestBits);
  std::vector<float> scores(entries_.size());
  std::vector<uint32_t> found;
  const size_t count = std::min(place.descriptors.size(), most_features);
  for (size_t i = 0; i < count; ++i) {
    look_up(place, i * place.descriptors.size() / count, search);
    uint8_t nearest = kFurthestBits;
    for (const uint32_t slot : search.near_slots) nearest = std::min(nearest, search.nearest_bits[slot]);
    for (const uint32_t slot : search.near_slots) {
      const float bits = std::exchange(search.nearest_bits[slot], kFurthestBits);
      const float likeness = std::min(1.0F, (kFurthestBits - bits) / (kFurthestBits - kSureBits));
      if (scores[slot] == 0) found.push_back(slot);
      scores[slot] += likeness * likeness * kRivalBits / (kRivalBits + bits - nearest);
    }
    search.near_slots.clear();
  }
  const auto last = found.begin() + std::min<ptrdiff_t>(most, std::ssize(found));
  std::ranges::partial_sort(found, last, {},
                            [&](uint32_t slot) { return std::pair(-scores[slot], entries_[slot].order); });
  std::vector<PlaceCandidate> candidates;
  for (auto slot = found.begin(); slot != last; ++slot) candidates.push_back({entries_[*slot].place_id, scores[*slot]});
  return candidates;
}

size_t PlaceIndex::memory_bytes() const {
  constexpr size_t kMapBytesPerPlace = 40;
  return features_ * sizeof(Feature) + heads_.capacity() * sizeof(Links) + entries_.capacity() * sizeof(Entry) +
         slots_.size() * kMapBytesPerPlace;
}

}  // namespace covey
