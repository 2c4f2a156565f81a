#include "vision/kernels.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "testing/random.h"
#include "testing/targets.h"

namespace covey {
namespace {

int value_at(const Plane& plane, int x, int y) {
  return plane.values[std::clamp(y, 0, plane.height - 1) * plane.width + std::clamp(x, 0, plane.width - 1)];
}

template <typename Function>
Plane make_plane(int width, int height, Function value) {
  Plane plane{width, height, {}};
  for (int i = 0; i < width * height; ++i) plane.values.push_back(static_cast<uint16_t>(value(i % width, i / width)));
  return plane;
}

Plane plain_smooth(const Plane& in) {
  return make_plane(in.width, in.height, [&](int x, int y) {
    int sum = 8;
    for (int j = -1; j <= 1; ++j) {
      for (int i = -1; i <= 1; ++i) sum += (2 - std::abs(i)) * (2 - std::abs(j)) * value_at(in, x + i, y + j);
    }
    return sum / 16;
  });
}

/// Calls `check` with random planes of odd and even sizes, under each instruction set of this CPU.
template <typename Check>
void for_planes_and_targets(Check check) {
  testing::on_every_target(16, [&](testing::Random& random) {
    const int darkest = random.integer(0, 3) == 0 ? 255 : 0;  // White is where sums would overflow.
    const int width = random.integer(4, 150);
    check(make_plane(width, random.integer(4, 30), [&](int, int) { return 16 * random.integer(darkest, 255); }),
          random);
  });
}

TEST(Kernels, ReduceGivesTheMeanOfEachWholeBlock) {
  for_planes_and_targets([](const Plane& plane, testing::Random& /*random*/) {
    std::vector<uint8_t> bytes(plane.values.size());
    std::ranges::transform(plane.values, bytes.begin(), [](uint16_t value) { return value / 16; });
    for (const int factor : {2, 3, 4, 5, 17}) {
      const Plane means = make_plane(plane.width / factor, plane.height / factor, [&](int x, int y) {
        int sum = factor * factor / 2;
        for (int i = 0; i < factor * factor; ++i)
          sum += value_at(plane, x * factor + i % factor, y * factor + i / factor) / 16;
        return sum / (factor * factor);
      });
      std::vector<uint8_t> reduced;
      kernels::reduce(bytes.data(), plane.width, plane.height, factor, reduced);
      EXPECT_TRUE(std::ranges::equal(reduced, means.values)) << factor;
    }
  });
}

TEST(Kernels, SmoothAndHalveEqualThePlainOnes) {
  for_planes_and_targets([](const Plane& plane, testing::Random&) {
    std::vector<uint8_t> bytes;
    bytes.reserve(plane.values.size());
    for (const uint16_t value : plane.values) bytes.push_back(value / 16);
    Plane smooth;
    kernels::smooth(bytes.data(), plane.width, plane.height, smooth);
    EXPECT_EQ(smooth.values, plain_smooth(plane).values);

    Plane half;
    kernels::halve(smooth, half);
    const Plane blocks = make_plane(plane.width / 2, plane.height / 2, [&](int x, int y) {
      int sum = 2;
      for (int i = 0; i < 4; ++i) sum += value_at(smooth, 2 * x + i % 2, 2 * y + i / 2);
      return sum / 4;
    });
    EXPECT_EQ(half.values, plain_smooth(blocks).values);
  });
}

TEST(Kernels, SampleEqualsThePlainOneAlsoOutsideThePlane) {
  for_planes_and_targets([](const Plane& plane, testing::Random& random) {
    constexpr int kCount = 400;
    std::array<float, kCount> a{}, b{}, out{};
    for (float& value : a) value = static_cast<float>(random.uniform(-50, 50));
    for (float& value : b) value = static_cast<float>(random.uniform(-12, 12));
    a[0] = 1e20F;
    kernels::sample(plane, {40.3F, 8.1F, 1.1F, -0.3F, 0.1F, 0.9F}, a.data(), b.data(), kCount, out.data());
    for (int i = 0; i < kCount; ++i) {
      const double x = std::clamp(40.3 + 1.1 * a[i] - 0.3 * b[i], 0.0, plane.width - 1.0);
      const double y = std::clamp(8.1 + 0.1 * a[i] + 0.9 * b[i], 0.0, plane.height - 1.0);
      const int u = static_cast<int>(x), v = static_cast<int>(y);
      const auto along = [&](int row) {
        return std::lerp(value_at(plane, u, row), value_at(plane, u + 1, row), x - u);
      };
      ASSERT_NEAR(out[i], std::lerp(along(v), along(v + 1), y - v) / 16, 0.01);
    }
  });
}

TEST(Kernels, AGridEqualsItsSamplesOrIsRefusedAtTheBorder) {
  int taken = 0;
  for_planes_and_targets([&taken](const Plane& plane, testing::Random& random) {
    for (int trial = 0; trial < 20; ++trial) {
      const int side = random.integer(8, 18);
      const auto x = static_cast<float>(random.uniform(-2, plane.width - side + 2.0));
      const auto y = static_cast<float>(random.uniform(-2, plane.height));
      std::array<float, 336> a{}, b{}, expected{}, out{};
      for (int i = 0; i < side * side; ++i) std::tie(a[i], b[i]) = std::pair(i % side, i / side);
      kernels::sample(plane, {x, y, 1, 0, 0, 1}, a.data(), b.data(), a.size(), expected.data());
      const bool is_inside = x >= 0 && y >= 0 && x + side < plane.width && y + side < plane.height;
      ASSERT_EQ(kernels::sample_grid(plane, x, y, side, out.data()), is_inside);
      taken += static_cast<int>(is_inside);
      for (int i = 0; is_inside && i < side * side; ++i) ASSERT_NEAR(out[i], expected[i], 0.01);
      ASSERT_EQ(out[static_cast<size_t>(side) * side], 0);
    }
  });
  EXPECT_GT(taken, 20);
}

TEST(Kernels, PatchSumsEqualThePlainOnes) {
  testing::on_every_target(4, [](testing::Random& random) {
    kernels::PatchBasis basis;
    kernels::Patch weights, seen;
    for (kernels::Patch* patch : {&weights, &seen, &basis.slope_a, &basis.slope_b}) {
      for (float& value : *patch) value = static_cast<float>(random.normal());
    }
    for (kernels::Patch& patch : basis.appearances) {
      for (float& value : patch) value = static_cast<float>(random.normal());
    }
    std::array<double, 12> expected{};
    for (int i = 0; i < 256; ++i) {
      const double value = seen[i] - 3.0, a = i % 16 - 7.5, b = (i >> 4) - 7.5;
      const double along_a = basis.slope_a[i], along_b = basis.slope_b[i], w = weights[i];
      const std::array<double, 12> factors{along_a,
                                           along_b,
                                           a * along_a,
                                           a * along_b,
                                           b * along_a,
                                           b * along_b,
                                           w,
                                           w * basis.appearances[0][i],
                                           w * basis.appearances[1][i],
                                           w * basis.appearances[2][i],
                                           w * basis.appearances[3][i],
                                           w * value};
      for (int k = 0; k < 12; ++k) expected[k] += factors[k] * value;
    }
    const kernels::PatchSums sums = kernels::patch_sums(basis, weights.data(), seen.data(), 3);
    for (int k = 0; k < 12; ++k) EXPECT_NEAR(sums[k], expected[k], 2e-3) << k;
  });
}

TEST(Kernels, PeaksEqualThePlainOnes) {
  for_planes_and_targets([](const Plane& plane, testing::Random& random) {
    std::vector<float> scores(plane.values.size());
    for (float& score : scores) score = static_cast<float>(random.integer(0, 20));
    const int margin = random.integer(1, 3);
    std::vector<int> expected;
    for (int i = 0; i < std::ssize(scores); ++i) {
      const int x = i % plane.width, y = i / plane.width;
      bool is_peak = std::min({x, y, plane.width - 1 - x, plane.height - 1 - y}) >= margin && scores[i] > 17;
      for (int k = 0; is_peak && k < 9; ++k) is_peak = scores[i] >= scores[i + (k / 3 - 1) * plane.width + k % 3 - 1];
      if (is_peak) expected.push_back(i);
    }
    std::vector<int> peaks{-1};
    kernels::find_peaks(scores, plane.width, margin, 17, peaks);
    EXPECT_EQ(peaks, expected);
  });
}

TEST(Kernels, CornerScoresEqualThePlainOnes) {
  for_planes_and_targets([](const Plane& plane, testing::Random&) {
    constexpr std::array<double, 5> kWindow{1 / 16.0, 4 / 16.0, 6 / 16.0, 4 / 16.0, 1 / 16.0};
    std::vector<float> scores(5000, 1);
    kernels::corner_scores(plane, scores);
    for (int i = 0; i < plane.width * plane.height; ++i) {
      const int x = i % plane.width, y = i / plane.width;
      const bool inside = x >= 3 && y >= 3 && x + 3 < plane.width && y + 3 < plane.height;
      double xx = 0, xy = 0, yy = 0;
      for (int k = 0; inside && k < 25; ++k) {
        const int u = x + k % 5 - 2, v = y + k / 5 - 2;
        const double gx = (value_at(plane, u + 1, v) - value_at(plane, u - 1, v)) / 32.0;
        const double gy = (value_at(plane, u, v + 1) - value_at(plane, u, v - 1)) / 32.0;
        const double weight = kWindow[k % 5] * kWindow[k / 5];
        xx += weight * gx * gx;
        xy += weight * gx * gy;
        yy += weight * gy * gy;
      }
      ASSERT_NEAR(scores[i], (xx + yy) / 2 - std::hypot((xx - yy) / 2, xy), 0.01);
    }
  });
}

}  // namespace
}  // namespace covey
