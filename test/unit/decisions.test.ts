import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { negotiateQos } from '../../src/topics/negotiateQos.ts';
import { Sampler } from '../../src/topics/Sampler.ts';
import { Sources } from '../../src/topics/Sources.ts';

const latched = { reliability: 'reliable', durability: 'transient_local' };
const plain = { reliability: 'reliable', durability: 'volatile' };
const sensor = { reliability: 'best_effort', durability: 'volatile' };

it.each([
  [[], [{}], { ...sensor, depth: 5 }],
  [[plain], [{}], { ...plain, depth: 5 }],
  [[plain, latched], [{}, { depth: 20 }], { ...plain, depth: 20 }],
  [[latched, sensor], [{}], { ...sensor, depth: 5 }],
  [[latched], [{ depth: 1 }], { ...latched, depth: 256 }],
  [Array(300).fill(latched), [{}], { ...latched, depth: 2048 }],
  [[latched], [sensor], { ...sensor, depth: 5 }],
  [[latched], [sensor, {}], { ...latched, depth: 256 }],
  [[sensor], [latched], { ...sensor, depth: 5 }],
])('negotiates QoS, case %#', (publishers, wishes, expected) => {
  expect(negotiateQos(publishers, wishes)).toEqual(expected);
});

describe('the sampler', () => {
  beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
  afterEach(() => vi.useRealTimers());

  it('sends the first at once, then the newest once an interval, for each key', () => {
    const sent = [];
    const sampler = new Sampler(
      100,
      (item) => sent.push(`${item}@${performance.now()}`),
      () => undefined,
    );
    for (const time of [0, 30, 60, 90, 120]) {
      sampler.offer('a', `a${time}`);
      if (time === 60) sampler.offer('b', 'b60');
      vi.advanceTimersByTime(30);
    }
    vi.advanceTimersByTime(1000);
    sampler.offer('a', 'late');
    expect(sent).toEqual(['a0@0', 'b60@60', 'a90@100', 'a120@200', 'late@1150']);
    sampler.close();
    expect(vi.getTimerCount()).toBe(0);
  });
});

it('where messages carry no graph id, a node is named only if all publishers share it', () => {
  const sources = new Sources(false);
  const first = sources.of('handle 1');
  sources.update([{ gid: 'x', node: 'a', ...latched }], 0);
  const second = sources.of('handle 2');
  sources.update(
    [
      { gid: 'x', node: 'a', ...latched },
      { gid: 'y', node: 'b', ...latched },
    ],
    0,
  );
  expect([first, second]).toMatchObject([
    { node: 'a', isLatching: true },
    { node: '', isLatching: true },
  ]);
  sources.update([], 0);
  sources.update([], 6000);
  expect(sources.all()).toEqual([]);
});
