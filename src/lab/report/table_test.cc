#include "report/table.h"

#include <gtest/gtest.h>

namespace covey::report {
namespace {

TEST(ReportTable, AlignsByLettersAndNotByBytes) {
  EXPECT_EQ(to_text({"Title", "Note", {{"name", "value"}, {"é", "1 ± 20"}}}),
            "Title\nNote\n  name   value\n  é     1 ± 20\n");
}

}  // namespace
}  // namespace covey::report
