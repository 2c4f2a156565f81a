#pragma once

#include <array>
#include <map>

#include "aiding/line_of_sight.h"
#include "geometry/rotation.h"

namespace covey {

/// What ranges say of the error in a peer's place, as the ties give it. That error is a Gauss-Markov process. The ties
/// state only a bound on its size, so there is a small filter for each of some shares of that, and each counts by how
/// well it has predicted the ranges. They also hold the error of the clocks' offset, and each pair of radios' bias.
class PeerOffset {
 public:
  static constexpr int kClock = 3, kFirstBias = 4, kMostBiases = 8, kSize = kFirstBias + kMostBiases;
  using Vector = Eigen::Matrix<double, kSize, 1>;

  /// One range, with all in this robot's home.
  struct Range {
    int64_t t_ns = 0;
    int radios = 0;  ///< The number of their pair.
    double range_m = 0;
    Vector3d sight;       ///< From this robot's radio to the peer's, by the ties,
    Matrix3d covariance;  ///< and its covariance.
    Vector3d peer_velocity;
    double speed = 0;  ///< The sum of both radios'.
  };

  /// What a state predicts. Its first three values are the error, in units of `factor`.
  [[nodiscard]] static double predict(const Vector& state, const Matrix3d& factor, const Range& range,
                                      Vector& jacobian);

  /// False if the range does not fit. The error lasts for about `lasting_s`.
  bool update(const Range& range, double lasting_s);
  /// Corrects the ties' sight and covariance.
  void correct(int64_t t_ns, Vector3d& sight, Matrix3d& covariance) const;

 private:
  struct Guess {
    Guess(double share_of_bound, double log_prior);
    void fade(double kept);
    bool update(const Range& range, const Matrix3d& factor, double worth);

    double share;
    double prior;
    double log_likelihood = 0;
    Vector state = Vector::Zero();
    Eigen::Matrix<double, kSize, kSize> covariance;
    std::map<int, LineOfSight> sights;
  };

  [[nodiscard]] double kept_until(int64_t t_ns) const;

  /// On rendered sites the ties err by a third to a half of their bound.
  std::array<Guess, 3> guesses_{Guess(0.2, 0), Guess(0.4, 0), Guess(1, -3)};
  std::map<int, int64_t> last_of_pairs_ns_;
  std::optional<int64_t> last_ns_;
  double lasting_s_ = 1;
};

}  // namespace covey
