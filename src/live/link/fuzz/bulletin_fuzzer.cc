// Decodes each input as a bulletin and as scenery. What a listener takes, a node must be able to tell again.

#include <cstdlib>

#include "link/bulletin.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  for (const uint8_t kind : {1, 2}) {
    std::vector<uint8_t> bytes{'C', 'V', 'W', 1, kind};
    bytes.insert(bytes.end(), data, data + size);
    const auto heard = covey::live::decode_for_listener(bytes);
    if (!heard) continue;
    const auto again = std::visit([](const auto& told) { return covey::live::encode_for_listeners(told); }, *heard);
    if (!covey::live::decode_for_listener(again)) std::abort();
  }
  return 0;
}
