#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace covey {

/// The separator that stands for any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

/// What separates the cells of a row that starts with a number: `;`, `|`, `,` or kBlanks.
[[nodiscard]] char row_separator(std::string_view row);

/// Fills `cells` with views of `line`, without blanks and quotes around them, and without empty ones at the end.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

/// The headings of a header line, whatever separates them. A unit in brackets stays with the name before it.
[[nodiscard]] std::vector<std::string> split_headings(std::string_view line);

/// The letters and digits of a heading before its unit, in lower case: `w_RS_S_x [rad s^-1]` gives `wrssx`.
[[nodiscard]] std::string heading_key(std::string_view heading);

}  // namespace covey
