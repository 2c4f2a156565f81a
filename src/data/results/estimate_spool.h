#pragma once

#include <cstdio>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "covey/estimate.h"

namespace covey {

/// Keeps estimates' stamps, worlds, poses and covariances exactly, on disk, so that memory does not grow with a run.
/// Its file has no name, and so goes with the process however that ends. Failures throw std::runtime_error.
class EstimateSpool {
 public:
  /// On the disk of `folder`, since a folder for temporary files may well be memory.
  explicit EstimateSpool(std::filesystem::path folder);

  void add(const Estimate& estimate);
  /// In the order in which they were added.
  void for_each(const std::function<void(Estimate)>& visit);

 private:
  struct Closer {
    void operator()(std::FILE* stream) const { static_cast<void>(std::fclose(stream)); }
  };

  void require(bool succeeded) const;

  std::filesystem::path folder_;
  std::unique_ptr<std::FILE, Closer> stream_;
  std::vector<std::string> worlds_;  ///< One for each change.
  size_t count_ = 0;
};

}  // namespace covey
