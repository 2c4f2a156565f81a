#include "bench/kernel_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <random>

#include "bench/limits.h"
#include "filter/dense.h"
#include "results/cpu_time.h"
#include "vision/bit_kernels.h"
#include "vision/kernels.h"

namespace covey::bench {
namespace {

constexpr int kWidth = 752;
constexpr int kHeight = 480;
constexpr double kPixels = kWidth * kHeight;

/// Runs something once, and returns how many units of work that was.
using Work = std::function<double()>;

class KernelTable {
 public:
  explicit KernelTable(int rounds) : rounds_(rounds) {}

  /// The two take turns, so that they share the machine's moods; each counts by its median.
  void add(const char* name, const char* unit, const Work& kernel, const Work& limit) {
    std::vector<double> kernel_rates;
    std::vector<double> limit_rates;
    for (int round = 0; round < rounds_; ++round) {
      kernel_rates.push_back(giga_rate(kernel));
      limit_rates.push_back(giga_rate(limit));
    }
    const double rate = median(kernel_rates);
    const double most = median(limit_rates);
    text_ += fmt::format("{:<44}{:8.2f}{:8.2f}{:7.0f}%  {}\n", name, rate, most, 100 * rate / most, unit);
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  static double giga_rate(const Work& work) {
    constexpr double kLeastMs = 5;
    double units = 0;
    const double begun_ms = thread_cpu_ms();
    while (thread_cpu_ms() - begun_ms < kLeastMs) units += work() + work() + work() + work();
    return 1e-6 * units / (thread_cpu_ms() - begun_ms);
  }

  static double median(std::vector<double>& values) {
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
  }

  int rounds_;
  std::string text_ = fmt::format("{:<44}{:>8}{:>8}{:>8}\n", fmt::format("Kernel, with {}", instruction_set()), "Rate",
                                  "Limit", "Share");
};

double double_operations() { return static_cast<double>(run_multiply_adds()); }
double float_operations() { return 2 * double_operations(); }

void add_dense_kernels(KernelTable& table) {
  constexpr int kState = 252;
  constexpr int kRows = 170;
  Scratch covariance;
  Scratch work;
  auto P = covariance.reset(264, kState).topRows(kState);
  Eigen::MatrixXd stacked = Eigen::MatrixXd::Constant(kRows + kState, kRows, 0.01);
  stacked.diagonal().setOnes();
  const ConstMatrixRef gain = stacked.bottomRows(kState);
  table.add(
      "Covariance update, 252 x 252 by 170", "GFLOP/s",
      [&] {
        add_outer_product(P, gain, -1);
        return 1.0 * kState * (kState + 1) * kRows;
      },
      double_operations);
  table.add(
      "Cholesky and whitening, 422 x 170, on a copy", "GFLOP/s",
      [&] {
        const bool done = factor_and_whiten(work.resize(stacked.rows(), kRows) = stacked);
        return done ? (kRows / 3.0 + kState) * kRows * kRows : NAN;
      },
      double_operations);
  table.add(
      "Product, 252 x 70 by 86", "GFLOP/s",
      [&] {
        add_product(work.reset(kState, 70), P.leftCols(86), gain.topLeftCorner(70, 86));
        return 2.0 * kState * 70 * 86;
      },
      double_operations);
}

void add_image_kernels(KernelTable& table) {
  std::minstd_rand random;
  std::vector<uint8_t> pixels(size_t{kWidth} * kHeight);
  for (uint8_t& pixel : pixels) pixel = static_cast<uint8_t>(random());
  Plane plane;
  Plane half;
  std::vector<uint16_t> copy(pixels.size());
  const Work copying = [&] {
    std::memcpy(copy.data(), plane.values.data(), 2 * copy.size());
    return 4 * kPixels;
  };
  table.add(
      "Smoothing, 752 x 480", "GB/s, against memcpy",
      [&] {
        kernels::smooth(pixels.data(), kWidth, kHeight, plane);
        return 3 * kPixels;
      },
      copying);
  table.add(
      "Halving, 752 x 480", "GB/s, against memcpy",
      [&] {
        kernels::halve(plane, half);
        return 2.5 * kPixels;
      },
      copying);
  std::vector<float> scores;
  table.add(
      "Corner scores, 376 x 240", "GFLOP/s, single",
      [&] {
        constexpr double kPerPixel = 50;
        kernels::corner_scores(half, scores);
        return kPerPixel * kPixels / 4;
      },
      float_operations);

  constexpr int kPatches = 200;
  kernels::Patch a{}, b{}, seen{};
  for (int i = 0; i < std::ssize(a); ++i) std::tie(a[i], b[i]) = std::pair(i % 16, i / 16);
  table.add(
      "Warped sampling, 16 x 16", "GFLOP/s, single",
      [&] {
        constexpr double kPerSample = 20;
        for (int i = 0; i < kPatches; ++i) {
          const Warp warp{
              static_cast<float>(random() % kWidth), static_cast<float>(random() % kHeight), 1, 0.1F, -0.1F, 1};
          kernels::sample(plane, warp, a.data(), b.data(), a.size(), seen.data());
        }
        return kPerSample * kPatches * a.size();
      },
      float_operations);
  const kernels::PatchBasis basis{a, b, {a, b, a, b}};
  table.add(
      "Patch sums, 16 x 16", "GFLOP/s, single",
      [&] {
        constexpr double kPerSample = 21;
        for (int i = 0; i < kPatches; ++i) static_cast<void>(kernels::patch_sums(basis, a.data(), seen.data(), 0));
        return kPerSample * kPatches * a.size();
      },
      float_operations);
}

void add_bit_kernels(KernelTable& table) {
  std::mt19937_64 random;
  std::vector<Descriptor> descriptors(1200);
  for (Descriptor& descriptor : descriptors) descriptor = {random(), random(), random(), random()};
  const std::span<const Descriptor> all = descriptors;
  table.add(
      "Hamming distances, 1000 x 200", "G look-ups/s",
      [&] {
        static_cast<void>(kernels::near_pairs(all.first(200), all.subspan(200, 800), all.last(200), 75));
        return 64.0 * 1000 * 200;
      },
      [] { return static_cast<double>(run_look_ups()); });
}

}  // namespace

std::string kernel_table(int rounds) {
  KernelTable table(rounds);
  add_dense_kernels(table);
  add_image_kernels(table);
  add_bit_kernels(table);
  return table.text();
}

}  // namespace covey::bench
