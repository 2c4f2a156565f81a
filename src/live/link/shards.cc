#include "link/shards.h"

#include <isa-l/erasure_code.h>

#include <algorithm>
#include <stdexcept>

namespace covey::live {
namespace {

constexpr double kSurvivalWanted = 0.95;

/// Row i says how shard i is made from the first `count`. Any `count` rows are independent.
Bytes generator_matrix(size_t rows, size_t count) {
  Bytes matrix(rows * count);
  gf_gen_cauchy1_matrix(matrix.data(), static_cast<int>(rows), static_cast<int>(count));
  return matrix;
}

/// outputs = matrix * inputs, over GF(256).
void combine(uint8_t* matrix, std::span<uint8_t*> inputs, std::span<uint8_t*> outputs, size_t shard_bytes) {
  if (outputs.empty()) return;
  constexpr size_t kTableBytes = 32;
  Bytes tables(kTableBytes * inputs.size() * outputs.size());
  const auto columns = static_cast<int>(inputs.size());
  const auto rows = static_cast<int>(outputs.size());
  ec_init_tables(columns, rows, matrix, tables.data());
  ec_encode_data(static_cast<int>(shard_bytes), columns, rows, tables.data(), inputs.data(), outputs.data());
}

}  // namespace

size_t spare_shards(size_t count, double loss) {
  const size_t most = std::min(count + 3, kMaxShards - count);
  // Negative binomial: the chance that exactly m shards are lost before the count-th one arrives.
  double exactly = 1;
  for (size_t i = 0; i < count; ++i) exactly *= 1 - loss;
  size_t spares = 0;
  for (double survival = exactly; survival < kSurvivalWanted && spares < most; survival += exactly) {
    ++spares;
    exactly *= loss * static_cast<double>(count + spares - 1) / static_cast<double>(spares);
  }
  return spares;
}

std::vector<Bytes> make_shards(std::span<const uint8_t> message, size_t spares) {
  const ShardLayout layout(message.size());
  std::vector<Bytes> shards(layout.count + spares, Bytes(layout.bytes));
  std::vector<uint8_t*> starts;
  starts.reserve(shards.size());
  for (Bytes& shard : shards) {
    const size_t taken = std::min(layout.bytes, message.size());
    std::copy_n(message.begin(), taken, shard.begin());
    message = message.subspan(taken);
    starts.push_back(shard.data());
  }
  Bytes matrix = generator_matrix(shards.size(), layout.count);
  combine(matrix.data() + layout.count * layout.count, std::span(starts).first(layout.count),
          std::span(starts).last(spares), layout.bytes);
  return shards;
}

Bytes join_shards(size_t message_bytes, std::map<size_t, Bytes> shards) {
  const ShardLayout layout(message_bytes);
  const size_t k = layout.count;
  Bytes message(k * layout.bytes);
  if (shards.rbegin()->first < k) {
    for (const auto& [index, shard] : shards) std::copy(shard.begin(), shard.end(), &message[index * layout.bytes]);
  } else {
    const Bytes generator = generator_matrix(shards.rbegin()->first + 1, k);
    Bytes received;
    std::vector<uint8_t*> inputs;
    std::vector<uint8_t*> outputs;
    for (auto& [index, shard] : shards) {
      received.insert(received.end(), generator.data() + index * k, generator.data() + (index + 1) * k);
      outputs.push_back(&message[inputs.size() * layout.bytes]);
      inputs.push_back(shard.data());
    }
    Bytes inverse(k * k);
    if (gf_invert_matrix(received.data(), inverse.data(), static_cast<int>(k)) != 0) {
      throw std::logic_error("rows of a Cauchy code are independent");
    }
    combine(inverse.data(), inputs, outputs, layout.bytes);
  }
  message.resize(message_bytes);
  return message;
}

}  // namespace covey::live
