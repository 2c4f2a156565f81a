#include "text/cells.h"

#include <algorithm>
#include <cctype>

#include "text/numbers.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// The length of the cell that `text` starts with. Quotes and brackets keep a separator inside the cell.
size_t cell_length(std::string_view text, char separator) {
  char closer = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (closer != 0) {
      if (c == closer) closer = 0;
    } else if (c == separator || (separator == kBlanks && c == '\t')) {
      return i;
    } else if (c == '"') {
      closer = '"';
    } else if (c == '[' || c == '(') {
      closer = c == '[' ? ']' : ')';
    }
  }
  return text.size();
}

std::string_view unquoted(std::string_view cell) {
  cell = trimmed(cell);
  if (cell.starts_with("=\"")) cell.remove_prefix(1);  // How a spreadsheet is told to leave long numbers alone.
  if (cell.size() >= 2 && cell.front() == cell.back() && (cell.front() == '"' || cell.front() == '\'')) {
    return trimmed(cell.substr(1, cell.size() - 2));
  }
  if (cell.starts_with('\'')) cell.remove_prefix(1);  // Likewise.
  return cell;
}

}  // namespace

char row_separator(std::string_view row) {
  for (const char separator : {';', '|'}) {
    if (cell_length(row, separator) < row.size()) return separator;
  }
  // Commas among blanks are decimal commas if every one of them is inside a cell.
  std::vector<std::string_view> cells;
  split_cells(row, kBlanks, cells);
  const bool comma_at_edge = std::any_of(
      cells.begin(), cells.end(), [](std::string_view cell) { return cell.starts_with(',') || cell.ends_with(','); });
  if (cells.size() > 1 && !comma_at_edge && parse_number(cells.front())) return kBlanks;
  return cell_length(row, ',') < row.size() ? ',' : kBlanks;
}

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  while (!(line = trimmed(line)).empty()) {
    const size_t length = cell_length(line, separator);
    cells.push_back(unquoted(line.substr(0, length)));
    line.remove_prefix(std::min(length + 1, line.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

std::vector<std::string> split_headings(std::string_view line) {
  line = trimmed(line);
  while (line.starts_with('#') || line.starts_with('%')) line = trimmed(line.substr(1));
  char separator = kBlanks;
  for (const char candidate : {',', '|', ';'}) {
    if (cell_length(line, candidate) < line.size()) separator = candidate;
  }
  // Where tabs alone part enough headings for an IMU, those may have spaces in them.
  constexpr ptrdiff_t kFewestTabs = 6;
  if (separator == kBlanks && std::ranges::count(line, '\t') >= kFewestTabs) separator = '\t';
  std::vector<std::string_view> cells;
  split_cells(line, separator, cells);
  if (separator == '\t') std::erase(cells, "");
  std::vector<std::string> headings;
  for (const std::string_view cell : cells) {
    if (separator == kBlanks && !headings.empty() && (cell.starts_with('[') || cell.starts_with('('))) {
      headings.back().append(" ").append(cell);
    } else {
      headings.emplace_back(cell);
    }
  }
  return headings;
}

std::string heading_key(std::string_view heading) {
  std::string key;
  for (const unsigned char c : heading.substr(0, heading.find_first_of("[("))) {
    if (std::isalnum(c) != 0) key += static_cast<char>(std::tolower(c));
  }
  return key;
}

}  // namespace covey
