import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Gatherer } from '../../src/ros/Gatherer.ts';

beforeEach(() => vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] }));
afterEach(() => vi.useRealTimers());

/** One reader's counts, with no ROS: `flow` lets messages come, and `drain` takes them. */
function gather({ depth = 5, intervalMs = 0 } = {}) {
  const waited = new Set();
  const waitSet = {
    add: (_kind, handle) => waited.add(handle),
    ignore: (handle) => waited.delete(handle),
    remove: (handle) => waited.delete(handle),
    wake: (callbacks) => callbacks(),
  };
  const reader = { waiting: 0, match: 1 };
  reader.drain = () => {
    const { waiting } = reader;
    reader.waiting = 0;
    reader.place.count(waiting);
  };
  reader.place = new Gatherer(waitSet).add({ handle: {}, depth, onReady: reader.drain, soleMatch: () => reader.match });
  reader.place.allowRest(intervalMs);
  reader.flow = (hz, ms = 1000) => {
    for (let count = 0; count < (hz * ms) / 1000; count++) {
      vi.advanceTimersByTime(1000 / hz);
      reader.waiting++;
      if (waited.size > 0) reader.drain();
    }
    expect(waited.size).toBe(Number(reader.place.pace() === 'woken'));
    return reader.place.pace();
  };
  return reader;
}

it.each([
  [20, {}, 'woken'],
  [500, { depth: 50 }, 'polled'],
  [1000, {}, 'woken'],
  [25, { intervalMs: 1000 }, 'resting'],
  [200, { intervalMs: 1000, depth: 50 }, 'resting'],
  [25, { intervalMs: 100 }, 'woken'],
  [5, { intervalMs: 1000 }, 'woken'],
  [100, { intervalMs: 1000 }, 'woken'],
])('at %d Hz with %j a reader is %s', (hz, options, pace) => {
  const reader = gather(options);
  expect(reader.flow(hz)).toBe(pace);
  reader.place.remove();
  expect(vi.getTimerCount()).toBe(0);
});

it('a polled reader is woken again once the robot is quiet', () => {
  const reader = gather({ depth: 50 });
  expect([reader.flow(500), reader.flow(10, 2000)]).toEqual(['polled', 'woken']);
});

it.each([
  ['another publisher matches', (reader) => [(reader.match = undefined), vi.advanceTimersByTime(64)]],
  ['its publisher is replaced', (reader) => [(reader.match = 2), vi.advanceTimersByTime(64)]],
  ['someone wants every message', (reader) => [reader.drain(), reader.place.allowRest(0)]],
  ['an interval has no message', (reader) => [reader.drain(), vi.advanceTimersByTime(128), reader.drain()]],
  ['its publisher speeds up', (reader) => [reader.flow(100), reader.drain()]],
])('a rest ends, with nothing left in the reader, when %s', (_cause, happen) => {
  const reader = gather({ intervalMs: 128 });
  reader.flow(25);
  reader.drain();
  expect([reader.flow(25), reader.waiting]).toEqual(['resting', 25]);
  happen(reader);
  expect([reader.place.pace(), reader.waiting, vi.getTimerCount()]).toEqual(['woken', 0, 0]);
});
