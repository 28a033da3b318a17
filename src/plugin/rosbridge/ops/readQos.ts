import { describeValue, isRecord } from '../../../base/values.js';
import { invalidParams } from '../../../protocol/errors.js';
import { LIMITS } from '../../../protocol/limits.js';
import type { Qos } from '../../../protocol/params.js';
import type { Op } from '../Op.js';

/** These leave a policy to negotiation. */
const OPEN: unknown[] = [undefined, null, 'best_available', 'system_default', 'infinite'];

function inLowerCase(written: unknown): unknown {
  return typeof written === 'string' ? written.toLowerCase() : written;
}

function choice<const Word>(qos: Record<string, unknown>, key: string, words: Word[]): Word | undefined {
  const written = qos[key];
  const word = words.find((each): boolean => each === inLowerCase(written));
  if (word === undefined && !OPEN.includes(inLowerCase(written)))
    throw invalidParams(`qos.${key}`, `must be ${words.join(' or ')}, not ${describeValue(written)}.`);
  return word;
}

function durationMs(qos: Record<string, unknown>, key: string): number | undefined {
  const written = qos[key];
  if (OPEN.includes(inLowerCase(written))) return undefined;
  const seconds = isRecord(written)
    ? Number(written.secs ?? written.sec ?? 0) + Number(written.nsecs ?? written.nanosec ?? 0) / 1e9
    : written;
  if (typeof seconds !== 'number' || !(seconds >= 0))
    throw invalidParams(`qos.${key}`, `must be a number of seconds, not ${describeValue(written)}.`);
  return seconds === 0 || 1000 * seconds > LIMITS.milliseconds ? undefined : 1000 * seconds;
}

export function toDepth(written: unknown): number | undefined {
  return typeof written === 'number' && written >= 1 ? Math.min(Math.floor(written), LIMITS.depth) : undefined;
}

/** An op's `qos`, with only the policies that it names. */
export function readQos({ members: { qos } }: Op): Partial<Qos> | undefined {
  if (qos === undefined || qos === null) return undefined;
  if (!isRecord(qos)) throw invalidParams('qos', `must be an object, not ${describeValue(qos)}.`);
  const reliability = choice(qos, 'reliability', ['reliable', 'best_effort']);
  const durability = choice(qos, 'durability', ['volatile', 'transient_local']);
  const depth = choice(qos, 'history', ['keep_last', 'keep_all']) === 'keep_all' ? LIMITS.depth : toDepth(qos.depth);
  const [deadline, lifespan] = [durationMs(qos, 'deadline'), durationMs(qos, 'lifespan')];
  return {
    ...(reliability && { reliability }),
    ...(durability && { durability }),
    ...(depth && { depth }),
    ...(deadline && { deadline }),
    ...(lifespan && { lifespan }),
  };
}
