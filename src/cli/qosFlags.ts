import { LIMITS } from '../protocol/limits.js';
import type { Params } from '../protocol/params.js';
import type { Flags } from './flags.js';

export const QOS_FLAGS = ['qos-profile', 'qos-reliability', 'qos-durability', 'qos-history', 'qos-depth'];

/** The QoS that the options of `ros2 topic pub` ask for. What they leave to the system is taken from the readers. */
export function qosOf(flags: Flags): Params<'publish'>['qos'] {
  flags.choice('qos-history', ['keep_last', 'system_default']);
  const open = ['system_default', 'best_available'] as const;
  const isSensorData = flags.choice('qos-profile', ['sensor_data', 'default', ...open]) === 'sensor_data';
  const reliability =
    flags.choice('qos-reliability', ['reliable', 'best_effort', ...open]) ?? (isSensorData ? 'best_effort' : undefined);
  const durability = flags.choice('qos-durability', ['volatile', 'transient_local', ...open]);
  const qos = {
    reliability: reliability === 'reliable' || reliability === 'best_effort' ? reliability : undefined,
    durability: durability === 'volatile' || durability === 'transient_local' ? durability : undefined,
    depth: flags.wholeNumber('qos-depth', 1, LIMITS.depth),
  };
  return Object.values(qos).some(Boolean) ? qos : undefined;
}
