#pragma once

#include "report/table.h"
#include "study/summary.h"

namespace covey::study {

/// How many runs were made, and of which data.
[[nodiscard]] std::string describe_inputs(const Study& study);

/// Such as "from 1.5 to 4".
[[nodiscard]] std::string describe_bounds(const Expectation& expectation);

/// Those that apply to the study.
[[nodiscard]] std::vector<report::Table> make_tables(const Study& study, const Summary& summary);

[[nodiscard]] std::string to_text(const Study& study, const Summary& summary);

}  // namespace covey::study
