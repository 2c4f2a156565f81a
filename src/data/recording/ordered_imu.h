#pragma once

#include <deque>

#include "recording/streams.h"

namespace covey {

/// What one pass over an IMU's samples finds.
struct ImuSurvey {
  size_t samples = 0;  ///< Those that are kept.
  int64_t first_ns = 0;
  int64_t last_ns = 0;
  double rate_hz = 0;  ///< The typical one; 0 for a single sample.
  size_t dropped = 0;
  std::vector<std::string> warnings;
};

/// The same for two samples with the same readings, and hardly ever otherwise.
[[nodiscard]] float fingerprint_of(const ImuSample& sample);

/// Gives an IMU's samples with stamps that increase, once repair_stamps() has mended them. A sample that is a little
/// out of order is put in its place, so the result is that of a clean recording. One that repeats a stamp, comes too
/// late, or has a stamp far from its neighbours' is dropped.
class OrderedImu {
 public:
  /// By how many places a sample can be moved.
  static constexpr size_t kWindow = 64;

  /// Reads the whole stream, so that a fault stops a run before it starts rather than an hour into it. Throws
  /// InputError if much of it is dropped.
  explicit OrderedImu(std::unique_ptr<ImuStream> stream);

  [[nodiscard]] const std::string& origin() const { return stream_->origin(); }
  [[nodiscard]] const ImuSurvey& survey() const { return survey_; }

  [[nodiscard]] std::optional<ImuSample> next();
  void rewind();

 private:
  struct Waiting {
    ImuSample sample;
    size_t arrival = 0;
  };

  struct Pass {
    std::deque<Waiting> waiting;  ///< By stamp.
    std::optional<int64_t> stored_ns;
    std::optional<int64_t> given_ns;
    int64_t given_step_ns = 0;
    bool ended = false;
    size_t read = 0;
    size_t arrivals = 0;
    size_t repeated = 0;
    size_t backwards = 0;
    size_t misplaced = 0;
  };

  [[nodiscard]] std::vector<std::string> mend_stamps();
  void admit(const ImuSample& sample);
  [[nodiscard]] bool front_is_stray() const;
  void take_survey();

  std::unique_ptr<ImuStream> stream_;
  std::vector<int64_t> mended_ns_;  ///< For each stored sample; empty if none needs it.
  Pass pass_;
  ImuSurvey survey_;
};

}  // namespace covey
