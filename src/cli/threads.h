#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

namespace covey {

/// `requested` or, for 0, the number of cores that this process may use, by its CPU affinity and its container's quota.
[[nodiscard]] size_t thread_count(size_t requested);

/// The whole cores, at least one, that the control group mounted at `cgroup` allows. Nothing if it sets no limit.
[[nodiscard]] std::optional<size_t> cores_of_quota(const std::filesystem::path& cgroup);

}  // namespace covey
