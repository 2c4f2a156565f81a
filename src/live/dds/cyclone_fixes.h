#pragma once

// What Cyclone DDS must do otherwise to work beside Fast DDS, and has no setting for. Call these while the domain is
// deaf, and for one domain at a time.

#include <dds/dds.h>

#ifdef __cplusplus
extern "C" {
#endif

/// Lets a domain on loopback answer a participant at whichever of this computer's addresses it announces.
///
/// Fast DDS announces only a computer's outward addresses, and Cyclone ignores an address that is in the subnet of none
/// of its interfaces. It settles those at the start, before a robot's radio may have an address. So this widens
/// loopback's subnet to every address. The sockets that send stay bound to 127.0.0.1, from which the kernel sends
/// nothing to another computer.
void covey_widen_loopback(dds_entity_t participant);

/// Makes the domain acknowledge the descriptions of types that others send, but not read them.
///
/// Processes of Fast DDS 3, as in ROS 2 Kilted, describe their types to one another in everybody's hearing, and Cyclone
/// 0.10 crashes on some of those. Covey has no use for them, as it matches types by name.
void covey_ignore_type_descriptions(dds_entity_t participant);

#ifdef __cplusplus
}
#endif
