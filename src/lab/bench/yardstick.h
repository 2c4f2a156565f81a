#pragma once

#include <memory>

#include "recording/source.h"

namespace covey::bench {

/// A fixed OpenCV workload, by which times compare across machines: pyramidal KLT of 200 corners, on one thread.
class Yardstick {
 public:
  /// Takes up to 200 images. Throws InputError if there are fewer than two.
  explicit Yardstick(Source& source);
  Yardstick(const Yardstick&) = delete;
  Yardstick& operator=(const Yardstick&) = delete;
  ~Yardstick();

  /// Runs it on every tenth image, from a later one at each call, and returns the time a frame.
  [[nodiscard]] double sample_ms();

 private:
  struct Images;
  std::unique_ptr<Images> images_;
  size_t samples_ = 0;
};

}  // namespace covey::bench
