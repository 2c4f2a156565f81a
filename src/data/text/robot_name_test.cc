#include "text/robot_name.h"

#include <gtest/gtest.h>

#include "covey/error.h"

namespace covey {

TEST(RobotName, IsOneFolderName) {
  for (const char* name : {"V1_01", "red drone", "<b>&", "Zo\xC3\xAB"}) EXPECT_NO_THROW(check_robot_name(name));
  for (const char* name : {"", ".", "..", "a/b", "a\\b", "a\nb", "summary.json"}) {
    EXPECT_THROW(check_robot_name(name), InputError) << name;
  }
}

}  // namespace covey
