#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "covey/settings.h"
#include "recording/recording.h"
#include "sim/options.h"

namespace covey::study {

inline constexpr int kMaxRuns = 100'000;

/// Bounds on the mean of one figure.
struct Expectation {
  std::string figure;
  std::optional<double> at_least;
  std::optional<double> at_most;
};

/// One row of the tables. Every variant sees the same seeds.
struct Variant {
  std::string name;
  std::string baseline;  ///< The variant that its ratios refer to, which may be empty or left out of this study.
  Settings settings;
  sim::Options simulator;  ///< But for the seed.
  std::vector<Expectation> expectations;
  std::set<std::string> keys_given = {};  ///< Of the settings that the file or the user has set.
};

struct Study {
  std::string title;
  std::string description;
  int runs = 1;  ///< With the seeds 0, 1, 2, ...
  std::vector<Variant> variants;
  std::vector<double> segment_lengths_m;  ///< Of the RPE, increasing.
  std::vector<RecordingSpec> recordings;  ///< If any, played in place of the simulator.
  std::optional<double> recording_duration_s;
};

/// What the user adds to a study file.
struct Choices {
  std::vector<std::filesystem::path> trajectories;
  std::vector<RecordingSpec> recordings;
  std::optional<int> runs;
  std::optional<double> duration_s;
  std::vector<std::string> modes;  ///< Variants by name or mode; empty for all. A mode that the file lacks is added.
  std::vector<std::pair<std::string, std::string>> settings;  ///< Over the study's, and under a variant's own.
};

/// Reads format 1 of docs/reference/lab.md. Throws InputError.
[[nodiscard]] Study read_study(const std::filesystem::path& file, const Choices& choices);

}  // namespace covey::study
