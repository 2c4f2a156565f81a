// This file is C, as are the inner headers of Cyclone DDS that it needs.

#include "cyclone_fixes.h"

#include <dds/ddsi/ddsi_domaingv.h>
#include <dds/ddsi/ddsi_serdata.h>
#include <string.h>

// A sample leads to its type, and that to the domain's state. This reader always has one: the participant itself.
static struct ddsi_domaingv* state_of(dds_entity_t participant) {
  const dds_entity_t reader = dds_create_reader(participant, DDS_BUILTIN_TOPIC_DCPSPARTICIPANT, NULL, NULL);
  struct ddsi_domaingv* state = NULL;
  struct ddsi_serdata* sample = NULL;
  dds_sample_info_t info;
  if (dds_takecdr(reader, &sample, 1, &info, DDS_ANY_STATE) == 1) {
    state = ddsrt_atomic_ldvoidp(&sample->type->gv);
    ddsi_serdata_unref(sample);
  }
  dds_delete(reader);
  // This keeps a library whose layout differs from that of its headers from being written to.
  return state != NULL && state->n_interfaces == 1 && state->interfaces[0].loc.kind == state->loc_meta_uc.kind ? state
                                                                                                               : NULL;
}

void covey_widen_loopback(dds_entity_t participant) {
  struct ddsi_domaingv* state = state_of(participant);
  if (state != NULL) memset(state->interfaces[0].netmask.address, 0, sizeof(state->interfaces[0].netmask.address));
}

#ifdef DDS_HAS_TYPE_DISCOVERY
static struct ddsi_serdata* refuse_sample(const struct ddsi_sertype* type, enum ddsi_serdata_kind kind,
                                          const struct nn_rdata* fragments, size_t size) {
  (void)type, (void)kind, (void)fragments, (void)size;
  return NULL;
}

void covey_ignore_type_descriptions(dds_entity_t participant) {
  static struct ddsi_serdata_ops refusing;
  struct ddsi_domaingv* state = state_of(participant);
  if (state == NULL) return;
  if (refusing.from_ser == NULL) {
    refusing = *state->tl_svc_reply_type->serdata_ops;
    refusing.from_ser = refuse_sample;
  }
  state->tl_svc_reply_type->serdata_ops = &refusing;
}
#else
void covey_ignore_type_descriptions(dds_entity_t participant) { (void)participant; }
#endif
