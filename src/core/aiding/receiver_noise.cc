#include "aiding/receiver_noise.h"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

/// A street's buildings change in about this time.
constexpr double kNoiseMemoryS = 30;
/// The changes follow Student's t with so many degrees of freedom, as multipath comes and goes in steps.
constexpr double kTailDegrees = 4;

}  // namespace

// The calmest bias lasts some minutes. The prior is centred on a receiver that smooths its fixes, and errs as it
// states.
ReceiverNoise::ReceiverNoise() {
  constexpr double kWanderStep = 3, kWhiteStep = 5;
  constexpr double kUsualWanderPerS = 2 / kShortestBiasS;
  for (int wander = -3; wander <= 8; ++wander) {
    for (int white = -4; white <= 4; ++white) {
      const double white_variance = std::pow(kWhiteStep, white);
      hypotheses_.push_back({white_variance, kUsualWanderPerS * std::pow(kWanderStep, wander),
                             -2.0 * (std::max(wander, 0) + std::max(white + 1, 0)), 0, Vector3d::Zero(),
                             Vector3d::Constant(white_variance)});
    }
  }
  weigh();
}

void ReceiverNoise::add(double dt_s, const Vector3d& change, const Vector3d& explained_variance) {
  const double fade = std::exp(-dt_s / kNoiseMemoryS);
  for (Hypothesis& hypothesis : hypotheses_) {
    const double white = hypothesis.white_variance;
    const Eigen::Array3d innovation = change + hypothesis.noise;
    const Eigen::Array3d variance =
        (hypothesis.variance + explained_variance).array() + hypothesis.wander_per_s * dt_s + white;
    const double distance = (innovation.square() / variance).sum();
    hypothesis.log_likelihood = fade * hypothesis.log_likelihood - std::log(variance.prod()) / 2 -
                                (kTailDegrees + 3) / 2 * std::log1p(distance / kTailDegrees);
    hypothesis.noise = white * innovation / variance;
    hypothesis.variance = white * (1 - white / variance);
  }
  weigh();
}

void ReceiverNoise::weigh() {
  const auto log_posterior = [](const Hypothesis& h) { return h.log_prior + h.log_likelihood; };
  const double best = log_posterior(*std::ranges::max_element(hypotheses_, {}, log_posterior));
  double total = 0;
  white_variance_ = wander_per_s_ = 0;
  for (const Hypothesis& hypothesis : hypotheses_) {
    const double weight = std::exp(log_posterior(hypothesis) - best);
    total += weight;
    white_variance_ += weight * hypothesis.white_variance;
    wander_per_s_ += weight * hypothesis.wander_per_s;
  }
  white_variance_ /= total;
  wander_per_s_ /= total;
}

}  // namespace covey
