#pragma once

#include <dds/dds.h>

#ifdef __cplusplus
extern "C" {
#endif

/// Takes a reader's oldest sample as it came, with its header of CDR, and gives its size. The caller frees it with
/// dds_free. Null if there is none.
void* covey_take_serialized(dds_entity_t reader, size_t* size);

#ifdef __cplusplus
}
#endif
