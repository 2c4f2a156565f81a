#include "text/numbers.h"

#include <gtest/gtest.h>

#include "testing/random.h"

namespace covey {
namespace {

TEST(Numbers, StampsSurviveTheirTextToTheNanosecond) {
  testing::Random random(1);
  for (int i = 0; i < 1000; ++i) {
    const int64_t t_ns = random.integer(-2, 2) * int64_t{999'999'937} * random.integer(0, 2000000000 >> (i % 31)) +
                         random.integer(0, 999);
    EXPECT_EQ(parse_scaled(format_seconds(t_ns), 9), t_ns);
    EXPECT_EQ(parse_scaled(std::to_string(t_ns), 0), t_ns);
  }
}

TEST(Numbers, ScalesDigitsInAnyNotation) {
  EXPECT_EQ(parse_scaled("1.403636583763555585e+18", 0), 1403636583763555585);
  EXPECT_EQ(parse_scaled("1403636583,763555585", 9), 1403636583763555585);
  EXPECT_EQ(parse_scaled("+.5", 3), 500);
  EXPECT_EQ(parse_scaled("0.0000000015", 9), 2);
  EXPECT_EQ(parse_scaled("4e-20", 9), 0);
  for (const char* bad : {"", ".", "-", "1e", "1.2.3", "12a", "nan", "1e19", "1e999", "9223372036854775807"}) {
    EXPECT_FALSE(parse_scaled(bad, 0)) << bad;
  }
}

TEST(Numbers, RefusesWhatIsNotOneFiniteNumber) {
  EXPECT_EQ(parse_number("-1,5e2"), -150.0);
  EXPECT_EQ(parse_number("+2"), 2.0);
  for (const char* bad : {"", "nan", "inf", "1e999", "1,234.5", "1 m", "+-1"}) EXPECT_FALSE(parse_number(bad)) << bad;
  EXPECT_EQ(parse_integer("12.0"), 12);
  EXPECT_EQ(parse_integer("1.200000000000000000e+01"), 12);
  for (const char* bad : {"1.5", "1,000", "1.000", "1e30"}) EXPECT_FALSE(parse_integer(bad)) << bad;
}

}  // namespace
}  // namespace covey
