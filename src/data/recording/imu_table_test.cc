#include "recording/imu_table.h"

#include <gmock/gmock.h>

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

}  // namespace
}  // namespace covey
