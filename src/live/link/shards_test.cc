#include "link/shards.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>
#include <random>

namespace covey::live {
namespace {

TEST(Shards, AnySufficientChoiceRestoresTheMessage) {
  std::mt19937 random(1);
  for (const size_t size :
       {size_t{1}, size_t{15}, size_t{63}, kMaxShardBytes, kMaxShardBytes + 1, size_t{20'001}, kMaxMessageBytes}) {
    Bytes message(size);
    std::generate(message.begin(), message.end(), random);
    const size_t count = ShardLayout(size).count;
    const std::vector<Bytes> shards = make_shards(message, spare_shards(count, 0.9));
    ASSERT_EQ(shards.size(), std::min(2 * count + 3, kMaxShards));
    ASSERT_LE(shards[0].size(), kMaxShardBytes);
    std::vector<size_t> order(shards.size());
    std::iota(order.begin(), order.end(), 0);
    for (int trial = 0; trial < (count > 100 ? 2 : 20); ++trial) {
      std::map<size_t, Bytes> chosen;
      for (size_t i = 0; i < count; ++i) chosen[order[i]] = shards[order[i]];
      EXPECT_EQ(join_shards(size, chosen), message) << size;
      std::shuffle(order.begin(), order.end(), random);
    }
  }
}

TEST(Shards, SparesAreTheFewestThatSave95Percent) {
  std::mt19937 random(2);
  const auto survival = [&random](size_t count, size_t spares, double loss) {
    std::binomial_distribution<size_t> lost(count + spares, loss);
    int saved = 0;
    for (int i = 0; i < 10'000; ++i) saved += static_cast<int>(lost(random) <= spares);
    return saved / 1e4;
  };
  for (const size_t count : {1, 4, 10, 40}) {
    EXPECT_EQ(spare_shards(count, 0), 0U);
    for (const double loss : {0.1, 0.3}) {
      const size_t spares = spare_shards(count, loss);
      EXPECT_GT(survival(count, spares, loss), 0.94);
      EXPECT_LT(survival(count, spares - 1, loss), 0.96);
    }
  }
}

}  // namespace
}  // namespace covey::live
