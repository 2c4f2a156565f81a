#pragma once

#include <gtest/gtest.h>

#include <filesystem>

namespace covey::testing {

/// The public recordings, which are not part of the project.
inline std::filesystem::path shared_data() { return std::filesystem::path(COVEY_SHARED_DIR) / "data"; }

}  // namespace covey::testing

/// Reports the test as skipped where the public recordings are absent.
#define COVEY_SKIP_WITHOUT_SHARED_DATA() \
  if (!std::filesystem::exists(covey::testing::shared_data())) GTEST_SKIP() << "needs " << covey::testing::shared_data()
