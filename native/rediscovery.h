#pragma once

// After an outage, one participant may have given the other up while that one has not. The first then needs the other's
// endpoints again, but Fast DDS resends what was acknowledged only for a "preemptive" ACKNACK, which asks for nothing.
// A reader stops sending those at the first heartbeat, so if that comes first, the two never match again.
// This turns every other ACKNACK of a reader that has fallen behind its own acknowledgements into a preemptive one.

#include <cstddef>
#include <cstdint>

namespace rediscovery {

enum class Direction : uint8_t { kIncoming, kOutgoing };

// Reads an RTPS datagram, and mends it in place. It touches only the discovery of endpoints. Any thread may call it.
void mend(void* datagram, size_t size, Direction direction);

}  // namespace rediscovery
