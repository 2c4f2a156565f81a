#include "vision/bit_kernels.h"

#include <gtest/gtest.h>

#include "testing/targets.h"

namespace covey {
namespace {

bool bit_of(const Descriptor& descriptor, int bit) { return (descriptor[bit / 64] >> (63 - bit % 64) & 1U) != 0; }

int plain_distance(const Descriptor& a, const Descriptor& b) {
  int bits = 0;
  for (int bit = 0; bit < 256; ++bit) bits += static_cast<int>(bit_of(a, bit) != bit_of(b, bit));
  return std::min(bits, 255);
}

/// From all zeros to all ones, so that every distance occurs.
std::vector<Descriptor> random_descriptors(testing::Random& random, int count) {
  std::vector<Descriptor> descriptors(count);
  for (Descriptor& descriptor : descriptors) {
    const double share = random.uniform(-0.2, 1.2);
    for (int bit = 0; bit < 256; ++bit)
      descriptor[bit / 64] |= static_cast<uint64_t>(random.uniform(0, 1) < share) << bit % 64;
  }
  return descriptors;
}

TEST(BitKernels, ComparisonsEqualThePlainOnes) {
  testing::on_every_target(3, [](testing::Random& random) {
    std::array<float, 108> values{};
    for (float& value : values) value = static_cast<float>(random.integer(0, 9));
    kernels::Comparisons comparisons;
    for (auto& comparison : comparisons) comparison = {random.integer(0, 100), random.integer(0, 100)};
    const auto descriptors = kernels::compare_values(values.data(), comparisons);
    for (int i = 0; i < 8 * 256; ++i) {
      const auto [first, second] = comparisons[i / 8];
      ASSERT_EQ(bit_of(descriptors[i % 8], i / 8), values[first + i % 8] < values[second + i % 8]);
    }
  });
}

TEST(BitKernels, DistancesEqualThePlainOnes) {
  testing::on_every_target(8, [](testing::Random& random) {
    const int count = random.integer(1, 9);
    const auto queries = random_descriptors(random, count);
    const auto variants = random_descriptors(random, count * random.integer(0, 2));
    const auto stored = random_descriptors(random, random.integer(0, 140));
    const int most_bits = random.integer(0, 254);
    std::vector<kernels::NearPair> expected;
    std::vector<kernels::DescriptorPair> pairs;
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < std::ssize(stored); ++j) {
        int bits = plain_distance(queries[i], stored[j]);
        for (size_t k = i; k < variants.size(); k += count)
          bits = std::min(bits, plain_distance(variants[k], stored[j]));
        if (bits <= most_bits) expected.push_back({i, j, bits});
        pairs.emplace_back(&queries[i], &stored[j]);
      }
    }
    EXPECT_TRUE(kernels::near_pairs(queries, variants, stored, most_bits) == expected);
    std::vector<uint8_t> bits(pairs.size());
    kernels::pair_distances(pairs, bits.data());
    for (size_t i = 0; i < pairs.size(); ++i) ASSERT_EQ(bits[i], plain_distance(*pairs[i].first, *pairs[i].second));
  });
}

}  // namespace
}  // namespace covey
