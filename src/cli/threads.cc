#include "cli/threads.h"

#include <algorithm>
#include <opencv2/core/utility.hpp>

namespace covey {

size_t thread_count(size_t requested) {
  // Unlike the standard library's count, OpenCV's honours CPU affinity and a container's quota.
  return requested > 0 ? requested : static_cast<size_t>(std::max(cv::getNumberOfCPUs(), 1));
}

void switch_off_opencv_threads() { cv::setNumThreads(0); }

}  // namespace covey
