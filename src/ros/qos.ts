import type { Qos } from '../protocol/params.js';
import type { NativeEndpoint, NativeQos } from './addon.js';

export type Policies = Pick<Qos, 'reliability' | 'durability'>;

// rmw's enumerations.
const KEEP_LAST = 1;
const RELIABILITY = { reliable: 1, best_effort: 2 };
const DURABILITY = { transient_local: 1, volatile: 2 };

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

export function fromNativeQos({ reliability, durability }: NativeEndpoint['qos_profile']): Policies {
  return {
    reliability: reliability === RELIABILITY.reliable ? 'reliable' : 'best_effort',
    durability: durability === DURABILITY.transient_local ? 'transient_local' : 'volatile',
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
