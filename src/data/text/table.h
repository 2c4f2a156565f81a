#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "text/cells.h"
#include "text/stamp_unit.h"
#include "text/text_file.h"

namespace covey {

/// One kind of table: a stamp, which is column 0, and then values.
struct TableLayout {
  /// For each column after the stamp, the keys that its heading goes by, separated by spaces. Messages use the first.
  std::vector<std::string_view> columns;
  size_t required = 0;  ///< How many of `columns` every row has.
  StampHabit stamps;
  std::string_view summary;  ///< The columns, as a message shows them.
  std::string (*key_of)(std::string_view heading) = heading_key;
  /// That a row may lack values, which costs only that row. See TableReader::is_void().
  bool has_voids = false;
};

/// Streams the rows of a table of stamped values, as people and spreadsheets save them: in any encoding that
/// LineReader takes; with commas, semicolons, tabs or spaces; with decimal commas, quotes, blank rows, `#` comments and
/// title lines; with or without a header; with stamps in s, ms, us or ns.
///
/// Columns are found by their headings where all the required ones are known, and otherwise by position. Whatever
/// could be read in two ways throws InputError with the file and the line.
class TableReader {
 public:
  /// Throws InputError if there is no row.
  TableReader(const std::filesystem::path& file, TableLayout layout);

  /// Moves to the next row; false after the last.
  bool next();

  [[nodiscard]] int64_t stamp_ns() const;
  [[nodiscard]] bool has(size_t column) const;
  /// Whether a cell is empty, or says that there is no value: NaN, N/A, null and the like. Between blanks an empty cell
  /// leaves no trace, so all the cells of a short row are void there.
  [[nodiscard]] bool is_void(size_t column) const;
  [[nodiscard]] std::string_view text(size_t column) const;
  [[nodiscard]] double number(size_t column) const;
  [[nodiscard]] int64_t integer(size_t column) const;
  [[nodiscard]] Eigen::Vector3d vector3(size_t first_column) const;

  /// Throws InputError with the file, the current line and `complaint`.
  [[noreturn]] void fail(std::string_view complaint) const;

  /// Whether the file ends within the current row, which may therefore be cut short.
  [[nodiscard]] bool unterminated() const { return lines_.unterminated() && line_.number == lines_.line_number(); }
  /// Whether it ends before that row's last cell, be that of a column that is read or not.
  [[nodiscard]] bool is_cut() const { return unterminated() && cells_.size() < width_; }

  /// Whether the line before the first row is blank or stray. In a table of one column, it may be a row without a
  /// value.
  [[nodiscard]] bool has_unclear_start() const { return has_unclear_start_; }

  /// Whether the columns were found by their headings.
  [[nodiscard]] bool named() const { return named_; }
  /// Empty if the column has none.
  [[nodiscard]] std::string_view heading(size_t column) const;
  [[nodiscard]] size_t line_number() const { return line_.number; }
  [[nodiscard]] size_t width() const { return width_; }
  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] StampUnit unit() const { return unit_; }

 private:
  struct Line {
    size_t number = 0;
    std::string text;
  };

  /// Reads up to the first row, into `line_` and `cells_`. Returns the headings, if any.
  std::vector<std::string> read_preamble();
  void place_columns(const std::vector<std::string>& headings);
  void find_unit(std::optional<StampUnit> stated);
  /// Reads the next row of the file into `line_` and `cells_`.
  bool read_row();
  [[noreturn]] void fail_cell(size_t column, std::string_view expected) const;

  LineReader lines_;
  TableLayout layout_;
  std::vector<std::string> headings_;
  std::vector<size_t> places_;  ///< The cell of each column.
  std::deque<Line> looked_ahead_;
  Line line_;
  std::vector<std::string_view> cells_;  ///< Of `line_`.
  size_t width_ = 0;
  size_t first_row_width_ = 0;
  char separator_ = ',';
  StampUnit unit_ = StampUnit::kNanoseconds;
  bool named_ = false;
  bool has_unclear_start_ = false;
};

}  // namespace covey
