// Any bytes as a status.csv must give at least one stretch, or an InputError.

#include <cstdlib>

#include "bags/fuzz/memory_file.h"
#include "covey/error.h"
#include "eval/status_file.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static covey::testing::MemoryFile file;
  try {
    if (covey::eval::read_status_file(file.holding({data, size}), "a").empty()) std::abort();
  } catch (const covey::InputError&) {
  }
  return 0;
}

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  covey::testing::write_seeds(
      {*arguments, static_cast<size_t>(*count)},
      {"#timestamp [ns],status,world\n1,tracking,a@1\n2,parted,b@1\n3,tracking,\"a@,\"\"2\"\n4,lo"});
  return 0;
}
