#include "eval/status_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "covey/error.h"
#include "text/text_file.h"

namespace covey::eval {
namespace {

/// The text of a cell that is in quotes, with its own quotes doubled.
std::string unquoted_cell(std::string_view cell) {
  if (cell.size() < 2 || cell.front() != '"') return std::string(cell);
  std::string text;
  for (size_t i = 1; i + 1 < cell.size(); i += cell[i] == '"' ? 2 : 1) text += cell[i];
  return text;
}

}  // namespace

std::vector<Stretch> read_status_file(const std::filesystem::path& file, const std::string& robot) {
  const std::string own_home = robot + '@';
  std::vector<Stretch> stretches;
  std::set<std::string> worlds;
  LineReader lines(file);
  for (std::string line; lines.next(line);) {
    if (trimmed(line).empty() || (lines.line_number() == 1 && line.front() == '#')) continue;
    int64_t t_ns = 0;
    const size_t first = std::from_chars(line.data(), line.data() + line.size(), t_ns).ptr - line.data();
    const size_t second = line.find(',', first + 1);
    // A node that is killed may leave half a row.
    const bool is_cut = second == std::string::npos || line.back() == ',' || std::ranges::count(line, '"') % 2 == 1;
    if (lines.unterminated() && is_cut) break;
    if (first == 0 || second == std::string::npos || line[first] != ',' || line[first + 1] == '"') {
      throw InputError(fmt::format("{}, line {}: is not a stamp in ns, a status and a world, with commas between them.",
                                   lines.file().string(), lines.line_number()));
    }
    if (line.substr(first, second - first) == ",parted") continue;
    const std::string world = unquoted_cell(trimmed(std::string_view(line).substr(second + 1)));
    // A new home of its own is a new start. Any other change of world has moved the stretch as a whole.
    const bool is_new_home = worlds.insert(world).second && world.starts_with(own_home);
    if (stretches.empty() || is_new_home) stretches.push_back({t_ns, {}});
    stretches.back().world = world;
  }
  if (stretches.empty()) throw InputError(fmt::format("{}: has no row.", lines.file().string()));
  return stretches;
}

std::vector<Stretch> read_stretches(const std::filesystem::path& folder) {
  if (!std::filesystem::is_regular_file(folder / "status.csv")) return {};
  return read_status_file(folder / "status.csv", std::filesystem::canonical(folder).filename().string());
}

}  // namespace covey::eval
