#pragma once

#include <stdexcept>

namespace covey {

/// Bad input: a file, a setting, a calibration or a sample. The message names the cause and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace covey
