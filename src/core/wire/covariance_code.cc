#include "wire/covariance_code.h"

namespace covey {
namespace {

enum class Coding : uint8_t { kFloats, kSteps };

/// Each row is counted in steps of a fraction of its diagonal entry, which is the sigma of that variable given all
/// those before it. So the tight ties between a window's poses are kept as well as their common drift is.
struct SteppedFactor {
  std::vector<float> steps;
  std::vector<int64_t> counts;

  [[nodiscard]] CovarianceFactor values() const {
    CovarianceFactor factor{static_cast<int>(steps.size()), {}};
    factor.packed.reserve(counts.size());
    for (size_t row = 0; row < steps.size(); ++row) {
      for (size_t col = 0; col <= row; ++col) {
        factor.packed.push_back(static_cast<float>(static_cast<double>(counts[factor.packed.size()]) * steps[row]));
      }
    }
    return factor;
  }
};

std::optional<SteppedFactor> count_steps(const CovarianceFactor& factor, double steps_per_sigma) {
  // Of the factor: more than rounding to 256 steps a sigma usually takes away.
  constexpr double kWidening = 1.02;
  SteppedFactor stepped;
  for (size_t row = 0, at = 0; at < factor.packed.size(); ++row) {
    const float step = stepped.steps.emplace_back(factor.packed[at + row] / steps_per_sigma);
    for (size_t col = 0; col <= row; ++col, ++at) {
      const double count = kWidening * factor.packed[at] / step;
      if (!(std::abs(count) < 1e15)) return std::nullopt;
      stepped.counts.push_back(std::llround(count));
    }
  }
  Eigen::MatrixXd excess = stepped.values().covariance() - factor.covariance();
  return factor_and_whiten(excess) ? std::optional(std::move(stepped)) : std::nullopt;
}

}  // namespace

void put_covariance(ByteWriter& out, const CovarianceFactor& factor) {
  for (const double steps_per_sigma : {256, 1024, 8192}) {
    const auto stepped = count_steps(factor, steps_per_sigma);
    if (!stepped) continue;
    out.put<Coding>(Coding::kSteps);
    out.put_all<float>(stepped->steps);
    for (const int64_t count : stepped->counts) out.put_varint(count < 0 ? -2 * count - 1 : 2 * count);
    return;
  }
  out.put<Coding>(Coding::kFloats);
  out.put_all<float>(factor.packed);
}

CovarianceFactor get_covariance(ByteReader& in, int size) {
  const size_t count = CovarianceFactor::packed_size(size);
  const auto coding = in.get<Coding>();
  if (coding == Coding::kFloats) return {size, in.get_all<float>(count)};
  ByteReader::require(coding == Coding::kSteps, "unknown coding");
  SteppedFactor stepped{in.get_all<float>(size), {}};
  while (stepped.counts.size() < count) {
    const uint64_t code = in.get_varint();
    const auto half = static_cast<int64_t>(code / 2);
    stepped.counts.push_back(code % 2 == 0 ? half : -half - 1);
  }
  CovarianceFactor factor = stepped.values();
  for (const float value : factor.packed) ByteReader::require(std::abs(value) < 1e9F, "number out of range");
  return factor;
}

}  // namespace covey
