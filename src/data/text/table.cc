#include "text/table.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "covey/error.h"
#include "text/numbers.h"

namespace covey {
namespace {

constexpr size_t kAbsent = std::numeric_limits<size_t>::max();
constexpr size_t kMaxTitleLines = 100;
constexpr std::string_view kStampKeys =
    "timestamp time t stamp timestampns timestampus timestampms timestamps timens timeus timems times tns tus tms ts";

bool goes_by(std::string_view keys, std::string_view key) {
  std::vector<std::string_view> each;
  split_cells(keys, kBlanks, each);
  return std::find(each.begin(), each.end(), key) != each.end();
}

/// The first of `headings` that goes by one of `keys`.
size_t find_heading(const std::vector<std::string>& headings, std::string_view keys,
                    std::string (*key_of)(std::string_view) = heading_key) {
  for (size_t i = 0; i < headings.size(); ++i) {
    if (goes_by(keys, key_of(headings[i]))) return i;
  }
  return kAbsent;
}

/// A spreadsheet's errors, such as `#DIV/0!` and `#N/A`, also start with `#`.
bool is_comment(const std::vector<std::string_view>& cells) {
  if (cells.size() == 1 && cells[0].starts_with("```")) return true;  // The fence of a Markdown block.
  if (cells.empty() || !cells[0].starts_with('#')) return false;
  const bool capitals = cells[0].find_first_not_of("#/0!?ABCDEFGHIJKLMNOPQRSTUVWXYZ") == std::string_view::npos;
  return !(capitals && (cells[0].ends_with('!') || cells[0].ends_with('?') || cells[0] == "#N/A"));
}

/// As C, Python, R, Java, YAML, Windows and spreadsheets write that there is no value.
bool says_no_value(std::string_view cell) {
  if (cell.find_first_not_of("-?") == std::string_view::npos) return true;
  if (parse_number(cell)) return false;
  return goes_by("nan nanq inf infinity na null none nil 1qnan 1ind 1inf div0 value num", heading_key(cell));
}

/// Tells a row from a line of units below the header.
bool has_three_digits_running(std::string_view text) {
  const auto is_digit = [](char c, int /*unused*/) { return c >= '0' && c <= '9'; };
  return std::search_n(text.begin(), text.end(), 3, 0, is_digit) != text.end();
}

/// Whether the cells are 0, 1, 2 and so on, as pandas heads columns that have no names.
bool counts_columns(const std::vector<std::string_view>& cells) {
  size_t column = 0;
  return std::all_of(cells.begin(), cells.end(),
                     [&](std::string_view cell) { return cell == std::to_string(column++); });
}

/// Whether a line is meant as a row, if perhaps a damaged one, rather than as a title or a header.
bool looks_like_row(const std::vector<std::string_view>& cells, size_t required_cells) {
  const auto numbers = static_cast<size_t>(
      std::count_if(cells.begin(), cells.end(), [](std::string_view cell) { return parse_number(cell).has_value(); }));
  return (numbers >= 2 && 2 * numbers > cells.size()) || (cells.size() >= required_cells && parse_number(cells[0]));
}

}  // namespace

TableReader::TableReader(const std::filesystem::path& file, TableLayout layout)
    : lines_(file), layout_(std::move(layout)) {
  layout_.columns.insert(layout_.columns.begin(), kStampKeys);
  ++layout_.required;
  headings_ = read_preamble();
  // The heading of a table's only column may have spaces in it.
  if (layout_.columns.size() == 1 && cells_.size() == 1 &&
      find_heading(headings_, kStampKeys, layout_.key_of) == headings_.size() - 1 && !headings_.empty())
    headings_ = {headings_.back()};
  place_columns(headings_);
  find_unit(headings_.empty() ? std::nullopt : stated_unit(headings_[places_[0]]));
}

std::string_view TableReader::heading(size_t column) const {
  return places_[column] < headings_.size() ? headings_[places_[column]] : std::string_view();
}

std::vector<std::string> TableReader::read_preamble() {
  std::vector<std::string> header;
  size_t title_lines = 0;
  while (title_lines < kMaxTitleLines && lines_.next(line_.text)) {
    line_.number = lines_.line_number();
    const std::string_view text = trimmed(line_.text);
    if (text.empty()) {
      has_unclear_start_ = true;
      continue;
    }
    separator_ = row_separator(text);
    split_cells(text, separator_, cells_);
    const bool below_header = find_heading(header, kStampKeys, layout_.key_of) != kAbsent;
    if (!is_comment(cells_)) {
      const bool is_lone_void =
          layout_.has_voids && cells_.size() == 1 && !heading_key(text).empty() && says_no_value(text);
      if (is_lone_void && layout_.required == 1) return header;
      if (below_header && has_three_digits_running(text)) return header;
      if (looks_like_row(cells_, layout_.required) && !(header.empty() && counts_columns(cells_))) {
        // Words that name no stamp and do not match the row are a title or a comment.
        if (!below_header && header.size() != cells_.size()) header.clear();
        return header;
      }
      ++title_lines;
    }
    std::vector<std::string> headings = split_headings(text);
    const bool names_stamp = find_heading(headings, kStampKeys, layout_.key_of) != kAbsent;
    has_unclear_start_ = !names_stamp && !is_comment(cells_);
    if (headings.size() >= layout_.required && (names_stamp || !below_header)) header = std::move(headings);
  }
  throw InputError(fmt::format("{}: has no row of data. Each row needs: {}.", lines_.file().string(), layout_.summary));
}

void TableReader::place_columns(const std::vector<std::string>& headings) {
  for (const std::string_view keys : layout_.columns) places_.push_back(find_heading(headings, keys, layout_.key_of));
  // `rostopic echo -p` starts each row with the time of arrival.
  if (const size_t stamp = find_heading(headings, "fieldheaderstamp"); stamp != kAbsent) places_[0] = stamp;
  if (places_[0] == kAbsent && std::find(places_.begin(), places_.end(), 0) == places_.end()) places_[0] = 0;
  const auto required_end = places_.begin() + static_cast<ptrdiff_t>(layout_.required);
  named_ = std::find(places_.begin(), required_end, kAbsent) == required_end;
  first_row_width_ = cells_.size();
  width_ = std::max(headings.size(), headings.empty() || separator_ != ',' ? cells_.size() : 0);

  for (size_t column = 0; column < places_.size() && !headings.empty(); ++column) {
    if (places_[column] == kAbsent) continue;
    const size_t place = places_[column];
    const bool twice = std::count(headings.begin(), headings.end(), headings[place]) > 1;
    if (twice || (!named_ && place != column)) {
      fail(fmt::format("the header has '{}' {}, so the columns are unclear. Head them: {}.", excerpt(headings[place]),
                       twice ? "twice" : "out of place", layout_.summary));
    }
  }
  if (named_) return;
  if (headings.empty() && width_ > places_.size()) {
    fail(fmt::format("has {} columns, and no header to say which is which. Head them, or keep only: {}.", width_,
                     layout_.summary));
  }
  std::iota(places_.begin(), places_.end(), 0);
}

void TableReader::find_unit(std::optional<StampUnit> stated) {
  constexpr size_t kEnoughStamps = 8;
  constexpr size_t kMaxBytes = 1 << 20;
  std::vector<double> stamps;
  bool has_exponent = false;
  size_t bytes = 0;
  do {
    bytes += line_.text.size() + sizeof(Line);
    looked_ahead_.push_back(line_);
    if (layout_.has_voids)
      first_row_width_ = std::max(first_row_width_, std::min(cells_.size(), std::max(width_, places_.size())));
    if (layout_.has_voids && is_void(0)) continue;
    const std::optional<double> stamp = parse_number(text(0));
    if (!stamp) fail_cell(0, "a number of s, ms, us or ns");
    if (stamps.empty() || stamps.back() != *stamp) stamps.push_back(*stamp);
    has_exponent = text(0).find_first_of("eE") != std::string_view::npos;
  } while (stamps.size() < kEnoughStamps && bytes < kMaxBytes && read_row());

  if (has_exponent && stamps.size() == 1 && looked_ahead_.size() > 1) {
    line_ = looked_ahead_.front();
    fail("the stamps are all alike: a spreadsheet has rounded them. Export them again, formatted as text.");
  }
  unit_ = infer_unit(stamps, stated, layout_.stamps);
  cells_.clear();
}

bool TableReader::read_row() {
  while (lines_.next(line_.text)) {
    line_.number = lines_.line_number();
    split_cells(line_.text, separator_, cells_);
    if (!cells_.empty() && !is_comment(cells_)) return true;
  }
  return false;
}

bool TableReader::next() {
  if (!looked_ahead_.empty()) {
    line_ = std::move(looked_ahead_.front());
    looked_ahead_.pop_front();
    split_cells(line_.text, separator_, cells_);
  } else if (!read_row()) {
    return false;
  }
  // Between blanks an empty cell leaves no trace, so only the last column can be told to be missing.
  const bool shifted = !layout_.has_voids && separator_ == kBlanks && cells_.size() < first_row_width_ &&
                       places_.size() > layout_.required + 1;
  if (cells_.size() > std::max(width_, named_ ? 0 : places_.size()) || shifted) {
    fail(
        fmt::format("has {} cells where the table has {} columns. Mend the row; decimal commas need semicolons "
                    "between cells.",
                    cells_.size(), width_));
  }
  return true;
}

int64_t TableReader::stamp_ns() const {
  const std::optional<int64_t> t_ns = parse_scaled(text(0), static_cast<int>(unit_));
  if (!t_ns) fail_cell(0, "a time like those of the first rows");
  return *t_ns;
}

bool TableReader::has(size_t column) const {
  return places_[column] < cells_.size() && !cells_[places_[column]].empty();
}

bool TableReader::is_void(size_t column) const {
  return !has(column) || says_no_value(text(column)) || (separator_ == kBlanks && cells_.size() < first_row_width_);
}

std::string_view TableReader::text(size_t column) const {
  if (!has(column)) {
    const std::string_view keys = layout_.columns[column];
    fail(fmt::format("{} is missing. Mend or remove the row; each needs: {}.", keys.substr(0, keys.find(' ')),
                     layout_.summary));
  }
  return cells_[places_[column]];
}

double TableReader::number(size_t column) const {
  const std::optional<double> value = parse_number(text(column));
  if (!value) fail_cell(column, "a finite number");
  return *value;
}

int64_t TableReader::integer(size_t column) const {
  const std::optional<int64_t> value = parse_integer(text(column));
  if (!value) fail_cell(column, "a whole number");
  return *value;
}

Eigen::Vector3d TableReader::vector3(size_t first_column) const {
  return {number(first_column), number(first_column + 1), number(first_column + 2)};
}

void TableReader::fail(std::string_view complaint) const {
  throw InputError(fmt::format("{}:{}: {}", lines_.file().string(), line_.number, complaint));
}

void TableReader::fail_cell(size_t column, std::string_view expected) const {
  const std::string_view keys = layout_.columns[column];
  fail(fmt::format("{} is '{}', which is not {}. Mend or remove the row.", keys.substr(0, keys.find(' ')),
                   excerpt(text(column)), expected));
}

}  // namespace covey
