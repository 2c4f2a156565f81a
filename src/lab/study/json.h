#pragma once

#include "study/summary.h"

namespace covey::study {

/// Reads back exactly.
[[nodiscard]] std::string to_json(const Record& record);

/// Nothing unless `text` is a whole record of this format.
[[nodiscard]] std::optional<Record> parse_record(const std::string& text);

/// `study.json`, format 1 of docs/reference/lab.md.
[[nodiscard]] std::string to_json(const Study& study, const Summary& summary);

}  // namespace covey::study
