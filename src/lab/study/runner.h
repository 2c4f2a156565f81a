#pragma once

#include <functional>

#include "study/store.h"
#include "study/study.h"

namespace covey::study {

struct RunnerOptions {
  std::string program;  ///< Names this build. Stored runs of another are not used.
  size_t threads = 1;   ///< Results, but for times, do not depend on it.

  /// Called one at a time, on any thread: first with the runs that were stored already, then after each run.
  std::function<void(size_t runs_done, size_t runs)> on_progress;
};

/// Makes and stores the runs that `store` lacks, from ground truth, and returns all as `records[variant][seed]`.
/// After a failure, the runs under way are finished and stored, and then it is thrown.
[[nodiscard]] std::vector<std::vector<Record>> run_study(const Study& study, const Store& store,
                                                         const RunnerOptions& options);

}  // namespace covey::study
