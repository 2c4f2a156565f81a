#include "team/peer_offset.h"

#include <utility>

#include "filter/dense.h"

namespace covey {
namespace {

/// Messages are taken in at frames, so the two ways differ by up to a frame's period.
constexpr double kPeerClockSigmaS = 0.02;
/// How long a guess is judged by a range.
constexpr double kGuessMemoryS = 60;

Matrix3d cholesky_of(const Matrix3d& covariance) {
  Matrix3d factor = covariance;
  return factor_and_whiten(factor) ? Matrix3d(factor.triangularView<Eigen::Lower>()) : Matrix3d::Zero();
}

}  // namespace

double PeerOffset::predict(const Vector& state, const Matrix3d& factor, const Range& range, Vector& jacobian) {
  const Vector3d sight = range.sight + factor * state.head<3>() + state[kClock] * range.peer_velocity;
  const int bias = kFirstBias + range.radios % kMostBiases;
  jacobian.setZero();
  jacobian.head<3>() = factor.transpose() * sight.normalized();
  jacobian[kClock] = range.peer_velocity.dot(sight.normalized());
  jacobian[bias] = 1;
  return sight.norm() + state[bias];
}

PeerOffset::Guess::Guess(double share_of_bound, double log_prior) : share(share_of_bound), prior(log_prior) {
  Vector sigmas = Vector::Constant(kRangeBiasSigmaM);
  sigmas.head<kFirstBias>() << 1, 1, 1, kPeerClockSigmaS;
  covariance = sigmas.cwiseAbs2().asDiagonal();
}

void PeerOffset::Guess::fade(double kept) {
  state.head<3>() *= kept;
  covariance.topRows<3>() *= kept;
  covariance.leftCols<3>() *= kept;
  covariance.diagonal().head<3>().array() += 1 - kept * kept;
}

bool PeerOffset::Guess::update(const Range& range, const Matrix3d& factor, double worth) {
  Vector jacobian;
  const double innovation_m = range.range_m - predict(state, factor, range, jacobian);
  const Vector gain = covariance.lazyProduct(jacobian);
  // An error across the line of sight lengthens it by its square, which matters where the two are near.
  const double bend_m = factor.squaredNorm() / (2 * range.sight.norm());
  const double noise_m2 = kRangeSigmaM * kRangeSigmaM + bend_m * bend_m;
  if (!std::isfinite(innovation_m + noise_m2 + jacobian.dot(gain))) return false;
  LineOfSight& sight = sights[range.radios];
  const bool is_clear = sight.is_clear(range.t_ns, innovation_m, jacobian.dot(gain) + noise_m2);
  log_likelihood += worth * std::log(sight.likelihood());
  if (!is_clear) return false;
  const double variance_m2 = jacobian.dot(gain) + noise_m2 / worth;
  state += innovation_m / variance_m2 * gain;
  covariance -= gain * gain.transpose() / variance_m2;
  return true;
}

double PeerOffset::kept_until(int64_t t_ns) const {
  return last_ns_ ? std::exp(-std::max(seconds(t_ns - *last_ns_), 0.0) / lasting_s_) : 0;
}

bool PeerOffset::update(const Range& range, double lasting_s) {
  lasting_s_ = lasting_s;
  const double kept = kept_until(range.t_ns);
  last_ns_ = std::max(range.t_ns, last_ns_.value_or(INT64_MIN));
  const double dt_s = std::abs(seconds(range.t_ns - std::exchange(last_of_pairs_ns_[range.radios], range.t_ns)));
  const Matrix3d factor = cholesky_of(range.covariance);
  bool fits = false;
  for (Guess& guess : guesses_) {
    guess.fade(kept);
    guess.log_likelihood *= std::pow(kept, lasting_s / kGuessMemoryS);
    fits = guess.update(range, guess.share * factor, range_worth(dt_s * range.speed, dt_s)) || fits;
  }
  return fits;
}

// The covariance stays a bound: it falls only by what the ranges have told of the guessed share.
void PeerOffset::correct(int64_t t_ns, Vector3d& sight, Matrix3d& covariance) const {
  const double best = std::ranges::max_element(guesses_, {}, &Guess::log_likelihood)->log_likelihood;
  double total = 0;
  Vector3d error = Vector3d::Zero();
  Matrix3d known = Matrix3d::Zero();
  for (const Guess& guess : guesses_) {
    const double weight = std::exp(guess.prior + guess.log_likelihood - best);
    total += weight;
    error += weight * guess.share * guess.state.head<3>();
    known += weight * guess.share * guess.share * (Matrix3d::Identity() - guess.covariance.topLeftCorner<3, 3>());
  }
  const Matrix3d factor = kept_until(t_ns) * cholesky_of(covariance);
  sight += factor * error / total;
  const Matrix3d fall = factor * known * factor.transpose() / total;
  covariance -= (fall + fall.transpose()) / 2;
}

}  // namespace covey
