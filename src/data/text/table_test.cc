#include "text/table.h"

#include <gmock/gmock.h>

#include "text/test_files.h"

namespace covey {
namespace {

using ::testing::HasSubstr;
using testing::replaced;
using Rows = std::vector<std::tuple<int64_t, double, double>>;

Rows read_rows(std::string_view bytes) {
  testing::ScratchFolder folder;
  TableReader table(folder.write("t.csv", bytes), {{"a", "b"}, 2, {StampUnit::kNanoseconds, 0.005}, "timestamp,a,b"});
  Rows rows;
  while (table.next()) rows.emplace_back(table.stamp_ns(), table.number(1), table.number(2));
  return rows;
}

std::string as_utf16(std::string_view ascii, bool little) {
  std::string bytes;
  for (const char c : ascii) bytes += little ? std::string{c, 0} : std::string{0, c};
  return bytes;
}

TEST(Table, EveryFormOfATableReadsAlike) {
  const Rows expected = {{1403636583763555585, 0.5, -2}, {1403636583768555587, 1.25, 3e-3}};
  const std::string header = "#timestamp [ns],a [m s^-2],b\n";
  const std::string rows = "1403636583763555585,0.5,-2\n1403636583768555587,1.25,3e-3\n";
  const std::string clean = header + rows;
  const std::vector<std::string> forms = {
      clean,
      rows,
      clean.substr(1, clean.size() - 2),
      "\xEF\xBB\xBF" + rows,
      "\xFF\xFE" + as_utf16(clean, true),
      "\xFE\xFF" + as_utf16(rows, false),
      as_utf16(clean, true),
      replaced(clean, "\n", "\r\n"),
      replaced(clean, "\n", "\r"),
      replaced(clean, "\n", ",,\n,,,\n\n"),
      replaced(clean, ",", " , "),
      replaced(clean, ",", "\t"),
      replaced(clean, ",", "   "),
      replaced(replaced(clean, ",", ";"), ".", ","),
      replaced(replaced(clean, ",", "\t"), ".", ","),
      replaced(clean, "0.5", "\"0,5\""),
      "2024 flight\nsep=,\n" + clean,
      "Flight 3, left wing, first try\n" + clean + "# end\n",
      "0,1,2\n" + rows,
      header + "ns,m s^-2,m\n" + rows,
      "# t a b as logged\n" + replaced(rows, ",", " "),
      replaced(rows, "1403636583", "1403636583."),
      replaced(rows, "1403636583763", "1403636583763.").substr(0, 28) + "1403636583768.555587,1.25,3e-3",
      "1403636583763555.585,0.5,-2\n1403636583768555.587,1.25,3e-3",
      header + replaced(rows, "1403636583", "1403636583."),
      ",b,time,note,a\n0,-2,1403636583763555585,\"x, y\",0.5\n1,3e-3,1403636583768555587,,1.25\n",
  };
  for (const std::string& form : forms) EXPECT_EQ(read_rows(form), expected) << form;
}

TEST(Table, FindsTheUnitOfStampsThatAreNoDates) {
  const Rows expected = {{2'000'000'000, 1, 2}, {2'005'000'000, 1, 2}};
  for (const char* form : {"2000000000,1,2\n2005000000,1,2", "2000000,1,2\n2005000,1,2", "2000,1,2\n2005,1,2",
                           "2,1,2\n2.005,1,2", "t_ms,a,b\n2000,1,2\n2005,1,2"}) {
    EXPECT_EQ(read_rows(form), expected) << form;
  }
  EXPECT_EQ(read_rows("time (s),a,b\n0,1,2\n5,1,2"), (Rows{{0, 1, 2}, {5'000'000'000, 1, 2}}));
}

TEST(Table, LinesAndCharactersMaySpanBlocks) {
  std::string text;
  for (int64_t i = 0; i < 20'000; ++i) text += fmt::format("{},{},0\r\n", i * 5'000'000, i);
  const Rows rows = read_rows(text);
  ASSERT_EQ(rows.size(), 20'000U);
  for (size_t i = 0; i < rows.size(); ++i) ASSERT_EQ(std::get<1>(rows[i]), i);
  EXPECT_EQ(read_rows(as_utf16(text, false)), rows);
}

TEST(Table, NamesTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "t.csv: has no row"},
      {"t,a,b\n", "t.csv: has no row"},
      {"t,a,b\r\n1,2,3\r\n\r\n2,x,3\r\n", "t.csv:4: a is 'x'"},
      {"1x,2,3\n2,2,3\n", "t.csv:1: timestamp is '1x'"},
      {"t,a,b\nNaN,x100,y\n2,2,3\n", "t.csv:2: timestamp is 'NaN'"},
      {"#DIV/0!,2,3\n2,2,3\n", "t.csv:1: timestamp is '#DIV/0!'"},
      {"1,2,3\n#N/A,2,3\n", "t.csv:2: timestamp is '#N/A'"},
      {"1,2,3\n2,nan,3\n", "t.csv:2: a is 'nan'"},
      {"1,2,3\n2,,3\n", "t.csv:2: a is missing"},
      {"1,2,3\n2,2", "t.csv:2: b is missing"},
      {"t,a,b\n1,0,5,2,5\n", "t.csv:2: has 5 cells"},
      {"1,0,5,2,5\n", "t.csv:1: has 5 columns"},
      {"t,b,other\n1,2,3\n", "'b' out of place"},
      {"t,a,b,a\n1,2,3,4\n", "'a' twice"},
      {"1.40364E+18,2,3\n1.40364E+18,2,3\n", "spreadsheet"},
      {"1,2,3\n" + std::string(kMaxLineBytes + 1, '1'), "t.csv:2: the line is longer"},
      {std::string("PK\x03\x04\x00\x00", 6), "t.csv:1: holds binary data"},
  };
  for (const auto& [bytes, complaint] : cases) {
    EXPECT_THAT(testing::complaint_of([&text = bytes] { return read_rows(text); }), HasSubstr(complaint));
  }
}

}  // namespace
}  // namespace covey
