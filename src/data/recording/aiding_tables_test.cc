#include "recording/aiding_tables.h"

#include <gmock/gmock.h>

#include "text/test_files.h"

namespace covey {
namespace {

TEST(AidingTables, AGarbledCellDoesNotPassForAnOptionalOneThatIsEmpty) {
  testing::ScratchFolder folder;
  for (const std::string cell : {"(0.3)", "0.3-", "0.3 m", "", "NaN"}) {
    const auto file = [&](std::string_view header, std::string_view first_cells) {
      return folder.write("t.csv",
                          fmt::format("t [s],{0}\n1.0,{1},0.3\n1.1,{1},{2}\n1.2,{1},0.3\n", header, first_cells, cell));
    };
    const size_t rows = cell.empty() || cell == "NaN" ? 3 : 2;
    std::vector<std::string> warnings;
    EXPECT_EQ(read_wheel_table(file("speed,yaw_rate", "1"), warnings).size(), rows) << cell;
    EXPECT_EQ(read_gnss_table(file("lat,lon,alt,eph", "46,7,500"), warnings).size(), rows) << cell;
    EXPECT_EQ(read_position_table(file("x,y,z,sigma", "1,2,3"), warnings).size(), rows) << cell;
    EXPECT_EQ(warnings.size(), 3 * (3 - rows)) << cell;
  }
}

TEST(AidingTables, ALastRowWithoutALineEndIsCutOnlyIfItLacksCellsInWhateverColumns) {
  testing::ScratchFolder folder;
  const auto check = [&](auto read, std::string_view header, const std::string& cells) {
    SCOPED_TRACE(header);
    const auto rows_with = [&](const std::string& last_cells) {
      std::vector<std::string> warnings;
      const std::string text = fmt::format("t [s],{0}\n1.0,{1}\n1.1,{1}\n1.2,{2}", header, cells, last_cells);
      const size_t rows = read(folder.write("t.csv", text), warnings).size();
      EXPECT_EQ(warnings.size(), 3 - rows);
      return rows;
    };
    EXPECT_EQ(rows_with(cells), 3);
    EXPECT_EQ(rows_with(cells.substr(0, cells.rfind(','))), 2);
  };
  check(read_wheel_table, "speed,yaw_rate,left,right", "1,0.25,7,8");
  check(read_wheel_table, "left,speed", "7,1");
  check(read_gnss_table, "lat,lon,alt,eph,epv,satellites", "46,7,500,1,2,9");
  check(read_gnss_table, "eph,epv,lat,lon", "1,2,46,7");
  check(read_range_table, "peer,range,rssi", "a,12.5,-80");
  check(read_position_table, "x,y,z,sigma,marker", "1,2,3,0.1,17");
  check(read_position_table, "marker,x,y,z", "17,1,2,3");
}

}  // namespace
}  // namespace covey
