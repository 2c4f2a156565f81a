#pragma once

#include <string>
#include <vector>

namespace covey::report {

/// Cells of plain text. The first row is the header, and the first column names the rows.
struct Table {
  std::string title;
  std::string note;
  std::vector<std::vector<std::string>> rows;
};

/// With aligned columns, for a terminal.
[[nodiscard]] std::string to_text(const Table& table);

}  // namespace covey::report
