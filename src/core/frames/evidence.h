#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace covey {

/// The logarithm of the odds that some windows are of the place that the robot sees, and not of a look-alike: Wald's
/// sequential test. Each fresh view adds the log-likelihood ratio of how much of it stays unseen. As far as the table
/// below holds, at most one false tie in 1,000 is ever proved, and a true one with no evidence yet is refuted once in
/// 100.
class Evidence {
 public:
  static constexpr double kProved = 6.9;    ///< ln 1000
  static constexpr double kRefuted = -4.6;  ///< ln 1/100
  /// Sites change, so no past counts for more than this.
  static constexpr double kMost = 2 * kProved;
  /// From this unseen share on, a view speaks against its window.
  static constexpr double kSuspectUnseen = 0.22;

  /// How often a view leaves up to this share unseen: of the same place, and of another whose matches agree, on a site
  /// where that is rare and on one where places repeat. The first and the last are rounded counts from rendered and
  /// simulated sites. Those sites gave too few rare look-alikes to count, so the middle one is assumed.
  struct Outcome {
    double most_unseen;
    double same;
    double alike;
    double repeating;
  };
  static constexpr std::array kOutcomes{Outcome{0.02, 0.62, 0.0075, 0.19}, Outcome{0.08, 0.17, 0.0025, 0.11},
                                        Outcome{kSuspectUnseen, 0.13, 0.04, 0.20}, Outcome{0.55, 0.07, 0.20, 0.35},
                                        Outcome{INFINITY, 0.01, 0.75, 0.15}};

  explicit Evidence(double prior = 0, double most = kMost) : log_odds_{prior, prior}, most_(most) {}

  /// `weight` is how much of a fresh view it is, from 0 to 1.
  void add(double unseen, double weight) {
    const Outcome& outcome =
        *std::ranges::find_if(kOutcomes, [unseen](const Outcome& o) { return !(unseen > o.most_unseen); });
    for (size_t site = 0; site < log_odds_.size(); ++site) {
      log_odds_[site] = std::clamp(
          log_odds_[site] + weight * std::log(outcome.same / (site == 0 ? outcome.alike : outcome.repeating)), -most_,
          most_);
    }
  }

  /// Adds what speaks against a tie in evidence that may hold the same views.
  void add_doubts_of(const Evidence& other) {
    for (size_t site = 0; site < log_odds_.size(); ++site) log_odds_[site] += std::min(other.log_odds_[site], 0.0);
  }

  /// Where places repeat, a view that fits says less.
  [[nodiscard]] double log_odds(bool places_repeat = false) const { return log_odds_[places_repeat ? 1 : 0]; }

 private:
  std::array<double, 2> log_odds_;
  double most_;
};

}  // namespace covey
