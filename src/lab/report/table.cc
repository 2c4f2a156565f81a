#include "report/table.h"

#include <algorithm>

namespace covey::report {
namespace {

/// In code points, which suits most scripts.
size_t width_of(const std::string& utf8) {
  return std::ranges::count_if(utf8, [](unsigned char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

std::string to_text(const Table& table) {
  std::vector<size_t> widths;
  for (const std::vector<std::string>& row : table.rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text = table.title + '\n' + (table.note.empty() ? "" : table.note + '\n');
  for (const std::vector<std::string>& row : table.rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      text.append("  ").append(i == 0 ? row[i] : padding).append(i == 0 ? padding : row[i]);
    }
    text += '\n';
  }
  return text;
}

}  // namespace covey::report
