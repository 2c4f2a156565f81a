#include "vision/place_index.h"

#include <algorithm>
#include <bit>

namespace covey {
namespace {

constexpr unsigned kFewestWordBits = 10;
constexpr size_t kFeaturesPerWord = 2;  // On average, at most.
constexpr int kLongestList = 16;        // A full list keeps its oldest features, which close the longest loops.
// A vote falls from 1 at kSureBits to 0 at kFurthestBits, and is halved if another place is kRivalBits nearer.
constexpr float kFurthestBits = 64;
constexpr float kRivalBits = 8;
constexpr float kSureBits = 24;

struct Vote {
  uint32_t slot;
  float weight;  ///< Or, among one feature's votes, the distance in bits.
};

/// Sorts `votes` by place, and leaves one for each.
template <typename Combine>
void merge(std::vector<Vote>& votes, Combine combine) {
  std::ranges::sort(votes, {}, &Vote::slot);
  size_t kept = 0;
  for (const Vote& vote : votes) {
    if (kept > 0 && votes[kept - 1].slot == vote.slot) {
      votes[kept - 1].weight = combine(votes[kept - 1].weight, vote.weight);
    } else {
      votes[kept++] = vote;
    }
  }
  votes.resize(kept);
}

}  // namespace

size_t PlaceIndex::bucket(const Descriptor& descriptor, size_t table) const {
  const uint64_t half = descriptor[table / 2] >> (table % 2 * 32);
  return table << word_bits_ | (half & ((uint64_t{1} << word_bits_) - 1));
}

void PlaceIndex::link(uint32_t feature) {
  features_[feature].next.fill(kNone);
  for (size_t table = 0; table < kTables; ++table) {
    uint32_t* next = &heads_[bucket(features_[feature].descriptor, table)];
    int length = 0;
    while (*next != kNone) {
      Feature& listed = features_[*next];
      if (entries_[listed.slot].removed) {
        *next = listed.next[table];  // Makes room.
      } else {
        next = &listed.next[table];
        ++length;
      }
    }
    if (length < kLongestList) *next = feature;
  }
}

void PlaceIndex::rebuild() {
  std::erase_if(features_, [this](const Feature& feature) { return entries_[feature.slot].removed; });
  std::erase_if(entries_, [](const Entry& entry) { return entry.removed; });
  removed_features_ = 0;
  word_bits_ = std::max<unsigned>(kFewestWordBits, std::bit_width(features_.size() / kFeaturesPerWord));
  heads_ = std::vector<uint32_t>(kTables << word_bits_, kNone);
  if (features_.capacity() > 2 * features_.size()) features_.shrink_to_fit();
  uint32_t feature = 0;
  for (uint32_t slot = 0; slot < entries_.size(); ++slot) {
    slots_[entries_[slot].place_id] = slot;
    for (uint32_t i = 0; i < entries_[slot].features; ++i, ++feature) {
      features_[feature].slot = slot;
      link(feature);
    }
  }
}

void PlaceIndex::add(int place_id, const Place& place) {
  remove(place_id);
  const auto slot = static_cast<uint32_t>(entries_.size());
  const auto first = static_cast<uint32_t>(features_.size());
  entries_.push_back({place_id, static_cast<uint32_t>(place.descriptors.size())});
  slots_[place_id] = slot;
  // Doubling would leave up to half of the index's memory idle.
  const size_t total = first + place.descriptors.size();
  if (total > features_.capacity()) features_.reserve(total + total / 4);
  for (const Descriptor& descriptor : place.descriptors) features_.push_back({descriptor, {}, slot});
  if (heads_.empty() || total >= kFeaturesPerWord << word_bits_) {
    rebuild();
  } else {
    for (uint32_t feature = first; feature < total; ++feature) link(feature);
  }
}

void PlaceIndex::remove(int place_id) {
  const auto found = slots_.find(place_id);
  if (found == slots_.end()) return;
  Entry& entry = entries_[found->second];
  entry.removed = true;
  removed_features_ += entry.features;
  slots_.erase(found);
  if (4 * removed_features_ > features_.size() || entries_.size() > 2 * slots_.size()) rebuild();
}

std::vector<PlaceCandidate> PlaceIndex::query(const Place& place, int most) const {
  if (features_.empty() || most <= 0) return {};
  std::vector<Vote> totals;
  std::vector<Vote> votes;
  const auto look_up = [&](const Descriptor& descriptor) {
    // The lists are walked side by side, so that their cache misses overlap.
    std::array<uint32_t, kTables> at{};
    for (size_t table = 0; table < kTables; ++table) at[table] = heads_[bucket(descriptor, table)];
    for (bool more = true; more;) {
      more = false;
      for (size_t table = 0; table < kTables; ++table) {
        if (at[table] == kNone) continue;
        const Feature& feature = features_[at[table]];
        at[table] = feature.next[table];
        more = true;
        const auto distance = static_cast<float>(hamming_distance(descriptor, feature.descriptor));
        if (distance < kFurthestBits && !entries_[feature.slot].removed) votes.push_back({feature.slot, distance});
      }
    }
  };
  const size_t count = place.descriptors.size();
  for (size_t i = 0; i < count; ++i) {
    votes.clear();
    look_up(place.descriptors[i]);
    for (size_t k = i; k < place.rescaled.size(); k += count) look_up(place.rescaled[k]);
    merge(votes, [](float a, float b) { return std::min(a, b); });
    float nearest = kFurthestBits;
    for (const Vote& vote : votes) nearest = std::min(nearest, vote.weight);
    for (const Vote& vote : votes) {
      const float likeness = std::min(1.0F, (kFurthestBits - vote.weight) / (kFurthestBits - kSureBits));
      totals.push_back({vote.slot, likeness * likeness * kRivalBits / (kRivalBits + vote.weight - nearest)});
    }
  }
  merge(totals, std::plus<>());
  const auto last = totals.begin() + std::min<ptrdiff_t>(most, std::ssize(totals));
  std::partial_sort(totals.begin(), last, totals.end(), [](const Vote& a, const Vote& b) {
    return a.weight > b.weight || (a.weight == b.weight && a.slot < b.slot);
  });
  std::vector<PlaceCandidate> candidates;
  for (auto vote = totals.begin(); vote != last; ++vote) {
    candidates.push_back({entries_[vote->slot].place_id, vote->weight});
  }
  return candidates;
}

size_t PlaceIndex::memory_bytes() const {
  constexpr size_t kMapBytesPerPlace = 40;
  return features_.capacity() * sizeof(Feature) + heads_.capacity() * sizeof(uint32_t) +
         entries_.capacity() * sizeof(Entry) + slots_.size() * kMapBytesPerPlace;
}

}  // namespace covey
