#pragma once

#include <vector>

#include "filter/median.h"

namespace covey {

/// Follows the median inverse range of what a robot has seen lately.
class UsualRange {
 public:
  /// Zero until it has measured any.
  [[nodiscard]] double inverse() const { return inverse_; }

  /// Of one track of this frame whose depth is known.
  void add_measured(double inverse_range) { measured_.push_back(inverse_range); }
  /// What a track's parallax suggests; zero if it has none.
  void add_guess(double inverse_range) { guesses_.push_back(inverse_range); }

  struct Seen {
    int depths = 0;             ///< The tracks whose depth is known.
    bool has_parallax = false;  ///< Most tracks show clearly that the camera has moved.
  };

  /// Call after each frame's tracks.
  Seen end_frame() {
    // So many tracks with parallax give a first guess.
    constexpr size_t kFewestGuesses = 10;
    const double guess = guesses_.size() >= kFewestGuesses ? median_of(guesses_) : 0;
    const Seen seen{static_cast<int>(measured_.size()), guess > 0};
    if (!measured_.empty()) {
      is_measured_ = true;
      const double share = inverse_ == 0 ? 1 : seen.depths / (seen.depths + 50.0);
      inverse_ += share * (median_of(measured_) - inverse_);
    } else if (!is_measured_ && guess > 0) {
      // While the path is too vague to give any depth, the tracks need some range to make it less so.
      inverse_ = guess;
    }
    measured_.clear();
    guesses_.clear();
    return seen;
  }

 private:
  double inverse_ = 0;
  bool is_measured_ = false;
  std::vector<double> measured_;
  std::vector<double> guesses_;
};

}  // namespace covey
