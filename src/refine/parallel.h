#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

namespace covey::refine {

/// Calls `work(i)` for each i below `count`, on so many threads, and throws what one of those calls throws.
template <class Work>
void parallel_for(size_t threads, size_t count, const Work& work) {
  std::atomic<size_t> next = 0;
  const auto take_turns = [&] {
    for (size_t i = next++; i < count; i = next++) work(i);
  };
  std::vector<std::future<void>> helpers;
  for (size_t i = 1; i < std::min(threads, count); ++i) helpers.push_back(std::async(std::launch::async, take_turns));
  take_turns();
  for (std::future<void>& helper : helpers) helper.get();
}

/// The same for small items, which are handed out in runs.
template <class Work>
void parallel_for_many(size_t threads, size_t count, const Work& work) {
  constexpr size_t kRun = 256;
  parallel_for(threads, (count + kRun - 1) / kRun, [&](size_t run) {
    for (size_t i = run * kRun; i < std::min(count, (run + 1) * kRun); ++i) work(i);
  });
}

}  // namespace covey::refine
