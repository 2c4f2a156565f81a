#include "cli/threads.h"

#include <sched.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <thread>

namespace covey {

size_t thread_count(size_t requested) {
  if (requested > 0) return requested;
  cpu_set_t allowed;
  const bool is_known = sched_getaffinity(0, sizeof(allowed), &allowed) == 0;
  const size_t cores = is_known ? CPU_COUNT(&allowed) : std::max(std::thread::hardware_concurrency(), 1U);
  return std::min(cores, cores_of_quota("/sys/fs/cgroup").value_or(cores));
}

std::optional<size_t> cores_of_quota(const std::filesystem::path& cgroup) {
  int64_t quota_us = 0;
  int64_t period_us = 0;
  // Version 2 of control groups has both numbers in one file, and says "max" where version 1 says -1.
  if (!(std::ifstream(cgroup / "cpu.max") >> quota_us >> period_us)) {
    std::ifstream(cgroup / "cpu/cpu.cfs_quota_us") >> quota_us;
    std::ifstream(cgroup / "cpu/cpu.cfs_period_us") >> period_us;
  }
  if (quota_us <= 0 || period_us <= 0) return std::nullopt;
  return std::max<int64_t>(quota_us / period_us, 1);
}

}  // namespace covey
