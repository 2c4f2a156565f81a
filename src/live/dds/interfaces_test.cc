#include "dds/interfaces.h"

#include "text/test_files.h"

namespace covey::live {
namespace {

// That a confined socket drops what comes from outside takes a second host: see tests/node_test.py.

TEST(Interfaces, AreLoopbackUnlessNamed) {
  EXPECT_TRUE(find_interface("").loopback);
  EXPECT_EQ(find_interface("127.0.0.1").name, "lo");
  EXPECT_EQ(find_interface("lo").address, "127.0.0.1");
  EXPECT_THAT(covey::testing::complaint_of([] { return find_interface("no-such-radio"); }),
              ::testing::HasSubstr("lo (127.0.0.1)"));
}

}  // namespace
}  // namespace covey::live
