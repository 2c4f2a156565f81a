#include "cli/threads.h"

#include <gtest/gtest.h>
#include <sched.h>

#include <thread>

#include "text/test_files.h"

namespace covey {
namespace {

TEST(Threads, FollowTheQuotaOfEitherVersionOfControlGroups) {
  testing::ScratchFolder folder;
  const auto of_version_2 = [&](const char* text) {
    return cores_of_quota(folder.write("2/cpu.max", text).parent_path());
  };
  EXPECT_EQ(of_version_2("350000 100000\n"), 3);
  EXPECT_EQ(of_version_2("50000 100000\n"), 1);
  EXPECT_EQ(of_version_2("max 100000\n"), std::nullopt);
  EXPECT_EQ(cores_of_quota(folder / "1"), std::nullopt);
  folder.write("1/cpu/cpu.cfs_period_us", "100000\n");
  folder.write("1/cpu/cpu.cfs_quota_us", "200000\n");
  EXPECT_EQ(cores_of_quota(folder / "1"), 2);
  folder.write("1/cpu/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(cores_of_quota(folder / "1"), std::nullopt);
}

TEST(Threads, FollowTheAffinityUnlessGiven) {
  std::thread([] {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof(one), &one), 0);
    EXPECT_EQ(thread_count(0), 1);
    EXPECT_EQ(thread_count(5), 5);
  }).join();
}

}  // namespace
}  // namespace covey
