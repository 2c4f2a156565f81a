#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace covey {

/// 256 comparisons of brightness around a corner.
using Descriptor = std::array<uint64_t, 4>;

/// The loops over descriptors, each compiled for several instruction sets and chosen at run time. Distances are
/// Hamming's, and at most 255.
namespace kernels {

/// The indices of the two values that each bit compares, from the highest bit of a descriptor's first word on.
using Comparisons = std::array<std::pair<uint16_t, uint16_t>, 256>;

/// Descriptor k of these has the bits `values[first + k] < values[second + k]`.
[[nodiscard]] std::array<Descriptor, 8> compare_values(const float* values, const Comparisons& comparisons);

using DescriptorPair = std::pair<const Descriptor*, const Descriptor*>;

void pair_distances(std::span<const DescriptorPair> pairs, uint8_t* bits);

struct NearPair {
  int query, stored, bits;

  bool operator==(const NearPair&) const = default;
};

/// All pairs that are at most `most_bits` (under 255) apart, by query and then by stored index. A query's distance is
/// the least of its own and of its variants', which come in whole runs, each parallel to `queries`.
[[nodiscard]] std::vector<NearPair> near_pairs(std::span<const Descriptor> queries,
                                               std::span<const Descriptor> variants, std::span<const Descriptor> stored,
                                               int most_bits);

}  // namespace kernels
}  // namespace covey
