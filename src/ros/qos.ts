import type { Qos } from '../protocol/params.js';
import type { NativeDuration, NativeEndpoint, NativeQos } from './addon.js';
import type { Vendor } from '../environment/vendors.js';

export type Policies = Pick<Qos, 'reliability' | 'durability'>;

// rmw's enumerations.
const KEEP_LAST = 1;
const KEEP_ALL = 2;
const MANUAL_BY_TOPIC = 3;
const NEVER_SECONDS = 2n ** 31n - 1n;
const RELIABILITY = { reliable: 1, best_effort: 2 };
const DURABILITY = { transient_local: 1, volatile: 2 };
/** For what arrives in the moment between a reader's creation and its first take. */
const BEST_EFFORT_DEPTH = 16;

/** RMW_EVENT_MESSAGE_LOST. Kilted put another value before it. */
export function messageLostEvent(distro: string): number {
  return ['humble', 'iron', 'jazzy'].includes(distro) ? 3 : 4;
}

export function toNativeQos({ reliability, durability, depth }: Qos): NativeQos {
  return {
    history: KEEP_LAST,
    depth,
    reliability: RELIABILITY[reliability],
    durability: DURABILITY[durability],
    liveliness: 0,
    avoidRosNameSpaceConventions: false,
  };
}

/**
 * On a known DDS, each message is taken as it arrives, so `depth` means nothing. But what follows a lost packet
 * waits in a reliable reader for the repair, and any depth could be too small for that.
 */
export function toReaderQos(qos: Qos, vendor: Vendor | undefined): NativeQos {
  if (!vendor) return toNativeQos(qos);
  return {
    ...toNativeQos({ ...qos, depth: BEST_EFFORT_DEPTH }),
    ...(qos.reliability === 'reliable' && { history: KEEP_ALL }),
  };
}

/** The policies that the plugin leaves at their defaults. Times are in seconds. */
export interface TimePolicies {
  deadline: number;
  lifespan: number;
  lease: number;
  isManuallyAlive: boolean;
}

/** Both zero and a huge value stand for "none". */
function toSeconds({ seconds, nanoseconds }: NativeDuration): number {
  return seconds >= NEVER_SECONDS ? Infinity : Number(seconds) + nanoseconds / 1e9 || Infinity;
}

export function fromNativeQos(qos: NativeEndpoint['qos_profile']): Policies & TimePolicies {
  return {
    reliability: qos.reliability === RELIABILITY.reliable ? 'reliable' : 'best_effort',
    durability: qos.durability === DURABILITY.transient_local ? 'transient_local' : 'volatile',
    deadline: toSeconds(qos.deadline),
    lifespan: toSeconds(qos.lifespan),
    lease: toSeconds(qos.liveliness_lease_duration),
    isManuallyAlive: qos.liveliness === MANUAL_BY_TOPIC,
  };
}

export function isSameQos(a: Qos, b: Qos): boolean {
  return a.reliability === b.reliability && a.durability === b.durability && a.depth === b.depth;
}

/** DDS connects the two only if the publisher offers at least what the reader asks for. */
export function canMatch(publisher: Policies, reader: Policies): boolean {
  return (
    (publisher.reliability === 'reliable' || reader.reliability === 'best_effort') &&
    (publisher.durability === 'transient_local' || reader.durability === 'volatile')
  );
}
