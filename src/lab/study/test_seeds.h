#pragma once

#include <cstdint>
#include <cstdlib>

namespace covey::testing {

/// The usual number of seeds, unless the environment's COVEY_SEEDS asks for another.
inline uint64_t seed_count(uint64_t usual) {
  const char* asked = std::getenv("COVEY_SEEDS");
  return asked != nullptr ? std::strtoull(asked, nullptr, 10) : usual;
}

}  // namespace covey::testing
