#include "vision/bit_kernels.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "geometry/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vision/bit_kernels.cc"
#include <hwy/foreach_target.h>  // Includes this file again for each target, so it comes before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

std::array<Descriptor, 8> compare_runs(const float* values, const Comparisons& comparisons) {
  const hn::CappedTag<float, COVEY_LANES(8)> d;
  const hn::RebindToUnsigned<decltype(d)> du;
  std::array<Descriptor, 8> descriptors{};
  for (size_t half = 0; half < 8; ++half) {
    alignas(32) uint32_t halves[8];
    for (size_t k = 0; k < 8; k += hn::Lanes(d)) {
      auto bits = hn::Zero(du);
      for (const auto& [first, second] : std::span(comparisons).subspan(32 * half, 32)) {
        const auto is_less = hn::Lt(hn::LoadU(d, values + first + k), hn::LoadU(d, values + second + k));
        bits = hn::Sub(hn::Add(bits, bits), hn::BitCast(du, hn::VecFromMask(d, is_less)));  // True is -1.
      }
      hn::Store(bits, du, halves + k);
    }
    for (size_t k = 0; k < 8; ++k) descriptors[k][half / 2] = descriptors[k][half / 2] << 32U | halves[k];
  }
  return descriptors;
}

HWY_INLINE uint8_t distance(const Descriptor& a, const Descriptor& b) {
  return std::min(255, __builtin_popcountll(a[0] ^ b[0]) + __builtin_popcountll(a[1] ^ b[1]) +
                           __builtin_popcountll(a[2] ^ b[2]) + __builtin_popcountll(a[3] ^ b[3]));
}

void count_pairs(std::span<const DescriptorPair> pairs, uint8_t* HWY_RESTRICT bits) {
  for (size_t i = 0; i < pairs.size(); ++i) bits[i] = distance(*pairs[i].first, *pairs[i].second);
}

/// Stored descriptors are taken this many at a time.
constexpr size_t kBlock = 64;

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

struct Block {
  explicit Block(std::span<const Descriptor> descriptors) : stored(descriptors) {}

  void lower(const Descriptor& query, uint8_t* bits) const {
    for (size_t j = 0; j < stored.size(); ++j) bits[j] = std::min(bits[j], distance(query, stored[j]));
  }

  std::span<const Descriptor> stored;
};

#else

/// Descriptors turned on their side, a nibble to a byte. One table look-up then gives a vector of distances to one
/// nibble of a query, and nothing has to be summed across a vector.
struct Block {
  explicit Block(std::span<const Descriptor> stored) {
    for (size_t j = 0; j < stored.size(); ++j) {
      for (size_t n = 0; n < 64; ++n) nibbles[n][j] = stored[j][n / 16] >> (n % 16 * 4) & 15U;
    }
  }

  /// Lowers `bits` to the distances from `query`, where those are less.
  HWY_INLINE void lower(const Descriptor& query, uint8_t* bits) const {
    alignas(16) static constexpr auto kDistances = [] {
      std::array<uint8_t, 256> table{};
      for (unsigned i = 0; i < 256; ++i) table[i] = std::popcount(i / 16 ^ i % 16);
      return table;
    }();
    const hn::CappedTag<uint8_t, COVEY_LANES(kBlock)> d;
    constexpr size_t kLanes = hn::MaxLanes(decltype(d)());
    hn::Vec<decltype(d)> sums[kBlock / kLanes];
    for (auto& sum : sums) sum = hn::Zero(d);
    for (size_t word = 0; word < 4; ++word) {
      const uint64_t value = query[word];
#pragma GCC unroll 16
      for (size_t n = 0; n < 16; ++n) {
        const auto table = hn::LoadDup128(d, &kDistances[(value >> (4 * n) & 15U) * 16]);
        for (size_t i = 0; i < kBlock / kLanes; ++i) {
          sums[i] =
              hn::SaturatedAdd(sums[i], hn::TableLookupBytes(table, hn::Load(d, &nibbles[16 * word + n][i * kLanes])));
        }
      }
    }
    for (size_t i = 0; i < kBlock / kLanes; ++i) {
      hn::Store(hn::Min(sums[i], hn::Load(d, bits + i * kLanes)), d, bits + i * kLanes);
    }
  }

  alignas(64) uint8_t nibbles[64][kBlock] = {};
};

#endif

std::vector<NearPair> list_near_pairs(std::span<const Descriptor> queries, std::span<const Descriptor> variants,
                                      std::span<const Descriptor> stored, int most_bits) {
  std::vector<Block> blocks;
  blocks.reserve(stored.size() / kBlock + 1);
  for (size_t first = 0; first < stored.size(); first += kBlock) {
    blocks.emplace_back(stored.subspan(first, std::min(kBlock, stored.size() - first)));
  }
  std::vector<NearPair> pairs;
  for (size_t i = 0; i < queries.size(); ++i) {
    for (size_t first = 0; first < stored.size(); first += kBlock) {
      alignas(64) uint8_t bits[kBlock], is_near[kBlock];
      std::fill_n(bits, kBlock, 255);
      blocks[first / kBlock].lower(queries[i], bits);
      for (size_t k = i; k < variants.size(); k += queries.size()) blocks[first / kBlock].lower(variants[k], bits);
      for (size_t j = 0; j < kBlock; ++j) is_near[j] = static_cast<uint8_t>(bits[j] <= static_cast<uint8_t>(most_bits));
      for (size_t run = 0; run < kBlock; run += 8) {
        uint64_t eight = 0;
        std::memcpy(&eight, is_near + run, sizeof(eight));
        for (; eight != 0; eight &= eight - 1) {
          const size_t j = run + std::countr_zero(eight) / 8;
          if (first + j < stored.size()) pairs.push_back({static_cast<int>(i), static_cast<int>(first + j), bits[j]});
        }
      }
    }
  }
  return pairs;
}

}  // namespace covey::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey::kernels {

HWY_EXPORT(compare_runs);
HWY_EXPORT(count_pairs);
HWY_EXPORT(list_near_pairs);

std::array<Descriptor, 8> compare_values(const float* values, const Comparisons& comparisons) {
  return HWY_DYNAMIC_DISPATCH(compare_runs)(values, comparisons);
}

void pair_distances(std::span<const DescriptorPair> pairs, uint8_t* bits) {
  HWY_DYNAMIC_DISPATCH(count_pairs)(pairs, bits);
}

std::vector<NearPair> near_pairs(std::span<const Descriptor> queries, std::span<const Descriptor> variants,
                                 std::span<const Descriptor> stored, int most_bits) {
  return HWY_DYNAMIC_DISPATCH(list_near_pairs)(queries, variants, stored, most_bits);
}

}  // namespace covey::kernels
#endif
