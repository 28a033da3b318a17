import { at } from '../base/values.js';
import { withDefault } from '../protocol/query.js';
import type { Command } from './flags.js';
import { uriOf } from './graphNames.js';
import { printAside, printJson } from './print.js';
import { COUNT_FLAGS, countOf } from './repeatFlags.js';
import { watchTopic } from './watchTopic.js';
import { withCommonOptions, withPlugin } from './withPlugin.js';

interface Arrival {
  /** In seconds. */
  at: number;
  bytes: number;
  /** One, and those that were missed just before it. */
  count: number;
}

/** In seconds and bytes. */
type Figures = Record<'rate' | 'bandwidth' | 'window', number> & Record<'interval' | 'size', Spread>;
type Spread = Record<'mean' | 'min' | 'max' | 'stdDev', number>;

const REPORT_MS = 1000;
const DEFAULT_WINDOW = 10_000;

function sum(values: number[]): number {
  return values.reduce((total, value): number => total + value, 0);
}

function spreadOf(values: number[]): Spread {
  const mean = sum(values) / values.length;
  return {
    mean,
    min: values.reduce((a, b): number => Math.min(a, b)),
    max: values.reduce((a, b): number => Math.max(a, b)),
    stdDev: Math.sqrt(sum(values.map((value): number => (value - mean) ** 2)) / values.length),
  };
}

function figuresOf(arrivals: Arrival[]): Figures {
  const later = arrivals.slice(1);
  const gaps = later.map(({ at: time }, index): number => time - (arrivals[index]?.at ?? time));
  const rate = sum(later.map(({ count }): number => count)) / sum(gaps);
  const size = spreadOf(arrivals.map(({ bytes }): number => bytes));
  const interval = spreadOf(gaps.map((gap, index): number => gap / (later[index]?.count ?? 1)));
  return { rate, bandwidth: rate * size.mean, interval, size, window: arrivals.length };
}

function bytes(count: number): string {
  if (count < 1000) return `${Math.round(count)} B`;
  return count < 1e6 ? `${(count / 1000).toFixed(2)} KB` : `${(count / 1e6).toFixed(2)} MB`;
}

function measuring(name: string, about: string, describe: (figures: Figures) => string): Command {
  return withCommonOptions({
    usage: `${name} TOPIC [--window N] [--once | --count N]`,
    about: `${about}, once a second, until Ctrl-C. The messages themselves are not converted or sent.`,
    options: `
  -w, --window N    over the last N messages; ${DEFAULT_WINDOW} by default
  --count N         stop after N reports; also --times, and -1 or --once for one
  --timeout INTERVAL   stop after this long; the exit code is 1 if nothing came`,
    example: `${name} /scan --count 3`,
    words: ['TOPIC'],
    values: ['window', 'count', 'times', 'timeout'],
    switches: [...COUNT_FLAGS.switches, 'wall-time'],
    aliases: { '-w': 'window', '-1': 'once', '-t': 'times' },
    run(flags): Promise<number> {
      const [window, timeoutMs] = [
        flags.wholeNumber('window', 2, 1_000_000) ?? DEFAULT_WINDOW,
        flags.duration('timeout'),
      ];
      let left = countOf(flags) ?? Infinity;
      return withPlugin(flags, async (plugin): Promise<number> => {
        let arrivals: Arrival[] = [];
        let [dueAt, silence]: [number | undefined, NodeJS.Timeout | undefined] = [undefined, undefined];
        const uri = withDefault(uriOf(plugin, flags.words[0] ?? ''), 'format', 'size');
        const code = await watchTopic(plugin, uri, timeoutMs, ({ payload, dropped = 0, lost = 0 }): boolean => {
          const received = Number(at(payload, 'received'));
          arrivals.push({ at: received / 1000, bytes: Number(at(payload, 'bytes')), count: 1 + dropped + lost });
          dueAt ??= received + REPORT_MS;
          if (received < dueAt) return true;
          [dueAt, arrivals] = [received + REPORT_MS, arrivals.slice(-window)];
          const figures = figuresOf(arrivals);
          if (flags.has('json')) printJson(figures);
          else console.log(describe(figures));
          clearTimeout(silence);
          silence = setTimeout((): void => printAside('No new messages.'), 3 * (REPORT_MS + 1000 / figures.rate));
          return --left > 0;
        }).finally((): void => clearTimeout(silence));
        return code;
      });
    },
  });
}

export const hz = measuring(
  'hz',
  "Prints a topic's rate",
  ({ rate, interval: { min, max, stdDev }, window }): string => {
    return `average rate: ${rate.toFixed(3)}\n  min: ${min.toFixed(3)}s max: ${max.toFixed(3)}s std dev: ${stdDev.toFixed(5)}s window: ${window}`;
  },
);

export const bw = measuring(
  'bw',
  "Prints a topic's bandwidth in ROS",
  ({ bandwidth, size: { mean, min, max }, window }): string => {
    return `${bytes(bandwidth)}/s from ${window} messages\n  Message size mean: ${bytes(mean)} min: ${bytes(min)} max: ${bytes(max)}`;
  },
);
