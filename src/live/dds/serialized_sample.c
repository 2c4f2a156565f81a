// This file is C, as is the inner header of Cyclone DDS that it needs.

#include "serialized_sample.h"

#include <dds/ddsi/ddsi_serdata.h>

void* covey_take_serialized(dds_entity_t reader, size_t* size) {
  void* bytes = NULL;
  struct ddsi_serdata* sample = NULL;
  dds_sample_info_t info;
  while (bytes == NULL && dds_takecdr(reader, &sample, 1, &info, DDS_ANY_STATE) > 0) {
    if (info.valid_data) {
      *size = ddsi_serdata_size(sample);
      bytes = dds_alloc(*size);
      ddsi_serdata_to_ser(sample, 0, *size, bytes);
    }
    ddsi_serdata_unref(sample);
  }
  return bytes;
}
