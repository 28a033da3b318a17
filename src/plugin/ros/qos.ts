import type { Features } from '../../host/environment/distros.js';
import type { Vendor } from '../../host/environment/vendors.js';
import { LIMITS } from '../../protocol/limits.js';
import type { Qos } from '../../protocol/params.js';
import type { NativeDuration, NativeEndpoint, NativeQos } from './addon.js';
import type { NativeWriterQos } from './native.js';

export type Policies = Pick<Qos, 'reliability' | 'durability'>;

const POLICIES = ['reliability', 'durability', 'depth', 'deadline', 'lifespan', 'liveliness', 'leaseDuration'] as const;

// rmw's enumerations.
const KEEP_LAST = 1;
const KEEP_ALL = 2;
const AUTOMATIC = 1;
const MANUAL_BY_TOPIC = 3;
const NEVER_SECONDS = 2n ** 31n - 1n;
const RELIABILITY = { reliable: 1, best_effort: 2 };
const DURABILITY = { transient_local: 1, volatile: 2 };
/**
 * Holds the messages that arrive before the addon takes them. With a callback, those are only a reader's first ones. A
 * wait set's thread can be late for any burst.
 */
const BEST_EFFORT_DEPTH = { callback: 16, waitSet: 400 };

/** For `ros_discovery_info`. */
export const ANNOUNCEMENTS_QOS: NativeQos = {
  ...toNativeQos({ reliability: 'reliable', durability: 'transient_local', depth: 1 }),
  history: KEEP_ALL,
  avoidRosNameSpaceConventions: true,
};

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

export function toWriterQos(qos: Qos): NativeWriterQos {
  const nanoseconds = (ms = 0): number => Math.round(ms * 1e6);
  return {
    ...toNativeQos(qos),
    ...(qos.liveliness && { liveliness: qos.liveliness === 'automatic' ? AUTOMATIC : MANUAL_BY_TOPIC }),
    deadline: nanoseconds(qos.deadline),
    lifespan: nanoseconds(qos.lifespan),
    lease: nanoseconds(qos.leaseDuration),
  };
}

/**
 * On a known DDS, each message is taken as it arrives, so `depth` means nothing. But what follows a lost packet
 * waits in a reliable reader for the repair, and any depth could be too small for that.
 */
export function toReaderQos(qos: Qos, vendor: Vendor | undefined, { hasMessageCallback }: Features): NativeQos {
  if (!vendor) return toNativeQos(qos);
  return {
    ...toNativeQos({ ...qos, depth: BEST_EFFORT_DEPTH[hasMessageCallback ? 'callback' : 'waitSet'] }),
    ...(qos.reliability === 'reliable' && { history: KEEP_ALL }),
  };
}

/** Times are in seconds. */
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
  return POLICIES.every((policy): boolean => a[policy] === b[policy]);
}

/** The least that a publisher must offer, beyond `offered` and reliability, for DDS to connect all these readers. */
export function qosAskedBy(readers: (Policies & TimePolicies)[], offered: Partial<Qos> = {}): Partial<Qos> {
  const asked = { ...offered };
  for (const { durability, deadline, lease, isManuallyAlive } of readers) {
    if (durability === 'transient_local') asked.durability = durability;
    if (isManuallyAlive) asked.liveliness = 'manual_by_topic';
    if (offerMs(deadline) < (asked.deadline ?? Infinity)) asked.deadline = offerMs(deadline);
    if (offerMs(lease) < (asked.leaseDuration ?? Infinity)) asked.leaseDuration = offerMs(lease);
  }
  return asked;
}

/** In whole nanoseconds, and within what `qos` may be given. */
function offerMs(seconds: number): number {
  return seconds === Infinity ? Infinity : Math.min(Math.round(seconds * 1e9) / 1e6, LIMITS.milliseconds);
}

/** DDS connects the two only if the publisher offers at least what the reader asks for. */
export function canMatch(publisher: Qos, reader: Policies & TimePolicies): boolean {
  return (
    (publisher.reliability === 'reliable' || reader.reliability === 'best_effort') &&
    isSameQos(publisher, { ...publisher, ...qosAskedBy([reader], publisher) })
  );
}
