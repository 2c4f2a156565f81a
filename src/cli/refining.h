#pragma once

#include <span>

#include "covey/map.h"
#include "logs/log_file.h"
#include "refine/refine.h"
#include "results/results.h"

namespace covey {

/// Beside a log: a team file that names the recording that it was made from.
inline constexpr const char* kRecordingFile = "recording.yaml";

/// The logs that some results hold, each once.
struct FoundLogs {
  /// Throws InputError. It warns of a log that lacks its end.
  explicit FoundLogs(std::span<const std::string> results);

  std::vector<std::filesystem::path> files;
  std::vector<Log> logs;
  std::vector<std::string> robots;  ///< Their names, with a number after one that an earlier log has too.
};

/// Refines with a progress bar, and fills in `summary`, whose `error` says why there is no result. The refined map
/// takes over the anchors of `live` and the windows of `given`.
[[nodiscard]] std::optional<refine::Refinement> try_to_refine(const FoundLogs& found, size_t threads,
                                                              RefineSummary& summary, const Map& live = {},
                                                              std::span<const Map> given = {});

/// The same; throws std::runtime_error if there is no result.
[[nodiscard]] refine::Refinement refine_or_throw(const FoundLogs& found, size_t threads, RefineSummary& summary);

[[nodiscard]] Map refined_map(const refine::Refinement& refinement);

/// Prints what became of it, with the remarks and any failure as warnings.
void print_refinement(const RefineSummary& summary);

}  // namespace covey
