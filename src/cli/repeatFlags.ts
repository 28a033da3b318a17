import { isDecimal, quote } from '../base/values.js';
import { LIMITS } from '../protocol/limits.js';
import { type Flags, UsageError } from './flags.js';

/** How often and how many times, in our words and in those of `ros2`. */
export const COUNT_FLAGS = {
  values: ['int', 'rate', 'count', 'times'],
  switches: ['once'],
  aliases: { '-r': 'rate', '-t': 'times', '-1': 'once' },
};

function refuseSeveral(flags: Flags, names: string[]): void {
  const given = names.filter((name): boolean => flags.has(name) || flags.text(name) !== undefined);
  if (given.length > 1) throw new UsageError(`--${given.join(' and --')} say the same thing. Keep one.`);
}

export function countOf(flags: Flags): number | undefined {
  refuseSeveral(flags, ['once', 'count', 'times']);
  const times = flags.wholeNumber('times', 0, Number.MAX_SAFE_INTEGER);
  // In ros2, 0 times means with no end.
  if (times !== undefined) return times || Infinity;
  return flags.has('once') ? 1 : flags.wholeNumber('count', 1, Number.MAX_SAFE_INTEGER);
}

export function intervalOf(flags: Flags): number | undefined {
  refuseSeveral(flags, ['int', 'rate']);
  const rate = flags.text('rate');
  if (rate === undefined) return flags.duration('int');
  const ms = isDecimal(rate) ? 1000 / Number(rate) : NaN;
  if (!(ms > 0 && ms <= LIMITS.milliseconds))
    throw new UsageError(`--rate must be a number of messages a second, such as 10 or 0.5, not ${quote(rate)}.`);
  return ms;
}

/** For what is sent: once, unless an interval or a count is given. */
export function repetitionOf(flags: Flags): { count: number; intervalMs: number } {
  const intervalMs = intervalOf(flags);
  return { count: countOf(flags) ?? (intervalMs === undefined ? 1 : Infinity), intervalMs: intervalMs ?? 1000 };
}
