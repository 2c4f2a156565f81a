#pragma once

#include "covey/error.h"
#include "text/table.h"

namespace covey {

/// Calls `read` for the table's current row. False if that throws InputError for a row that the file ends within, as
/// after a logger was killed.
template <class Read>
[[nodiscard]] bool read_unless_cut(const TableReader& table, Read read) {
  try {
    read();
  } catch (const InputError&) {
    if (table.unterminated()) return false;
    throw;
  }
  return true;
}

}  // namespace covey
