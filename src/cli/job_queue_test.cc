#include "cli/job_queue.h"

#include <gmock/gmock.h>

#include <future>

namespace covey {
namespace {

TEST(JobQueue, TakesJobsWhileOneIsStuckUpToItsLimitAndDoesThemInOrder) {
  std::promise<void> begun;
  std::promise<void> freed;
  std::vector<int> done;
  {
    JobQueue queue(2);
    queue.post([&] {
      begun.set_value();
      freed.get_future().wait();
    });
    begun.get_future().wait();
    for (const int job : {1, 2, 3}) EXPECT_EQ(queue.post([&done, job] { done.push_back(job); }), job < 3);
    freed.set_value();
    queue.drain();
    EXPECT_THAT(done, ::testing::ElementsAre(1, 2));
    EXPECT_TRUE(queue.post([&done] { done.push_back(4); }));
  }
  EXPECT_THAT(done, ::testing::ElementsAre(1, 2, 4));
}

}  // namespace
}  // namespace covey
