#include "recording/imu_table.h"

#include <gmock/gmock.h>

#include "recording/aiding_tables.h"
#include "text/test_files.h"

namespace covey {
namespace {

/// The sample of a row that holds 1 to 6, in columns that are headed by `first` and `second` with each axis.
ImuSample sample_under(std::string_view first, std::string_view second, std::string_view axes = "xyz",
                       char separator = ',') {
  std::string text = "Timestamp (ns)";
  for (const std::string_view pattern : {first, second}) {
    for (const char axis : axes) text += separator + testing::replaced(pattern, "?", std::string(1, axis));
  }
  testing::ScratchFolder folder;
  text += testing::replaced("\n1500000000000000000,1,2,3,4,5,6\n", ",", std::string(1, separator));
  return open_imu_table(folder.write("imu.csv", text))->next().value();
}

TEST(ImuTable, FindsColumnsByTheirSpelledOutNames) {
  const std::vector<ImuSample> samples = {sample_under("Accelerometer ? (m/s^2)", "Gyroscope ? (rad/s)", "XYZ"),
                                          sample_under("Accelerometer ? (m/s^2)", "Gyroscope ? (rad/s)", "XYZ", '\t'),
                                          sample_under("field.linear_acceleration.?", "field.angular_velocity.?"),
                                          sample_under("?acc", "?gyro"),
                                          sample_under("a_RS_S_? [m s^-2]", "w_RS_S_? [rad s^-1]"),
                                          sample_under("accelerometer_m_s2[?]", "gyro_rad[?]", "012")};
  for (const ImuSample& sample : samples) {
    EXPECT_EQ(sample.accel, Eigen::Vector3d(1, 2, 3));
    EXPECT_EQ(sample.gyro, Eigen::Vector3d(4, 5, 6));
  }
}

TEST(ImuTable, ConvertsTheUnitsThatItsHeaderStates) {
  for (const ImuSample& sample : {sample_under("Gyro ? (deg/s)", "Acc ? (g)"), sample_under("g? [\u00B0/s]", "a? [G]"),
                                  sample_under("gyr_?_dps", "acc_?_g")}) {
    EXPECT_NEAR(sample.gyro.y(), 0.0349066, 1e-6);
    EXPECT_NEAR(sample.accel.x(), 39.2266, 1e-6);
  }
}

TEST(ImuTable, DropsALastRowThatIsCutBeforeAColumnThatItDoesNotRead) {
  testing::ScratchFolder folder;
  const std::unique_ptr<ImuStream> imu = open_imu_table(
      folder.write("imu.csv", "t [s],wx,wy,wz,ax,ay,az,temperature\n1.000,0,0,0,0,0,10.1,25\n1.005,0,0,0,0,0,1"));
  EXPECT_TRUE(imu->next());
  EXPECT_FALSE(imu->next());
  EXPECT_THAT(imu->warnings(), ::testing::ElementsAre(::testing::HasSubstr("cut short")));
}

/// Twelve rows of ones after the stamp, with `cell` in one place.
std::string table_with(const std::string& header, int void_row, int void_column, const char* cell,
                       const char* separator) {
  std::string text = header;
  for (int row = 0; row < 12; ++row) {
    for (int column = 0; column <= std::ranges::count(header, ','); ++column) {
      text += column == 0 ? "\n" : ",";
      text += row == void_row && column == void_column ? cell
              : column == 0                            ? std::to_string(5'000'000'000 + row * 5'000'000)
                                                       : "1";
    }
  }
  return testing::replaced(text, ",", separator) + "\n";
}

TEST(ImuTable, AVoidCellCostsItsRowInEveryTableOfASensor) {
  testing::ScratchFolder folder;
  for (const char* cell : {"", "NaN", "-nan(ind)", "inf", "#N/A", "null"}) {
    for (const char* separator : {",", "\t"}) {
      for (const auto& [row, column] : {std::pair{0, 0}, {0, 1}, {3, 0}, {10, 1}, {11, 1}}) {
        SCOPED_TRACE(fmt::format("'{}' and '{}' in row {}, column {}", cell, separator, row, column));
        const auto file = [&, row = row, column = column](const std::string& header) {
          return folder.write("t.csv", table_with(header, row, column, cell, separator));
        };
        const std::unique_ptr<ImuStream> imu = open_imu_table(file("t [ns],wx,wy,wz,ax,ay,az,temperature"));
        int samples = 0;
        while (imu->next()) ++samples;
        EXPECT_EQ(samples, 11);
        EXPECT_THAT(imu->warnings(), ::testing::ElementsAre(::testing::HasSubstr(fmt::format("in line {}.", row + 2))));
        std::vector<std::string> warnings;
        EXPECT_EQ(read_wheel_table(file("t [ns],speed,yaw_rate"), warnings).size(), 11);
        EXPECT_EQ(read_gnss_table(file("t [ns],lat,lon,alt,eph,epv"), warnings).size(), 11);
        EXPECT_EQ(read_range_table(file("t [ns],peer,range"), warnings).size(), 11);
        EXPECT_EQ(read_position_table(file("t [ns],x,y,z,sigma"), warnings).size(), 11);
        EXPECT_THAT(warnings,
                    ::testing::AllOf(::testing::SizeIs(4), ::testing::Each(::testing::HasSubstr("1 row left out"))));
      }
    }
  }
  const auto sparse = folder.write("t.csv", "t,wx,wy,wz,ax,ay,az\n1.000,1,2,3,,,\n1.005,,,,4,5,6\n");
  EXPECT_THAT(testing::complaint_of([&] { return open_imu_table(sparse)->next(); }),
              ::testing::HasSubstr("t.csv:2: ax is missing or not finite, and 2 of the table's 2 rows"));
}

}  // namespace
}  // namespace covey
