#pragma once

// Before Humble, Fast DDS's RMW passes on neither sequence numbers nor acknowledgements. This gets both from Fast DDS.

#include "ros.h"

namespace old_fast_dds {

// Call it once the RMW is loaded, and before the node is created.
void keep_sequence_numbers();

// Of the message that this thread has just taken from that publisher, or 0.
int64_t sequence_number(const ros::Gid& publisher);

// Also true if the RMW cannot tell.
bool is_acknowledged(const ros::Entity& publisher);

}  // namespace old_fast_dds
