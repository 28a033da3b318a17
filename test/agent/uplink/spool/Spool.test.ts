import { appendFileSync, cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { Spool } from '../../../../dist/agent/uplink/spool/Spool.js';
import { ROOT } from '../../../support/Agent.ts';
import { range } from '../../../support/until.ts';
import { test } from '../../../support/world.ts';

const SAMPLE = join(ROOT, 'test/release/spool-1');
const message = (index, bytes = 0, more = {}) => ({
  topic: 'data/a',
  payload: Buffer.from(JSON.stringify({ index, padding: 'x'.repeat(bytes) })),
  retain: false,
  ...more,
});

async function open(directory, maxBytes = 1e9) {
  const losses = { count: 0, text: '' };
  const report = (count, _kind, text) =>
    Object.assign(losses, { count: losses.count + count, text: losses.text + text });
  return Object.assign(await Spool.open({ directory, maxBytes }, 1e6, report), { losses });
}

function drain(spool) {
  const all = [];
  for (let next; (next = spool.next()); next.release()) all.push(next);
  return all;
}

const indexesIn = (messages) => messages.map(({ payload }) => JSON.parse(payload).index);
const segments = (folder) => readdirSync(folder).flatMap((name) => (name.endsWith('.spool') ? join(folder, name) : []));
const bytesIn = (folder) => segments(folder).reduce((sum, file) => sum + statSync(file).size, 0);

async function filled(folder, count, bytes, maxBytes) {
  const spool = await open(folder, maxBytes);
  for (const index of range(count)) spool.push(message(index, bytes), true);
  await spool.close();
}

test('reads the sample of version 1', async ({ world }) => {
  cpSync(SAMPLE, world.folder, { recursive: true });
  const spool = await open(world.folder);
  expect(drain(spool).map(({ topic, retain, payload }) => [topic, retain, JSON.parse(payload).payload])).toEqual([
    ['data/plugin_ros/battery', false, { percentage: 0.5 }],
    ['data/plugin_ros/mode', true, { data: 'Größe\n1' }],
    ['data/plugin_ros/@streams/left%20arm', false, { value: 3 }],
  ]);
  expect(spool.losses).toMatchObject({ count: 1, text: expect.stringContaining('torn') });
  await spool.close();
  expect(segments(world.folder)).toEqual([]);
});

test('leaves a later version alone, and shares its folder with nobody', async ({ world }) => {
  const spool = await open(world.folder);
  await expect(open(world.folder)).rejects.toThrow('another uplink is using it');
  await spool.close();
  const text = 'rocos-agent-plugin-ros2 spool 2\nwho knows';
  const file = world.file('000000000000000.spool', text);
  await expect(open(world.folder)).rejects.toThrow('has version 2');
  expect(readFileSync(file, 'utf8')).toBe(text);
});

test('writes nothing that the broker confirms at once', async ({ world }) => {
  const spool = await open(world.folder);
  spool.push(message(1), false);
  expect([segments(world.folder), indexesIn(drain(spool))]).toEqual([[], [1]]);
  await spool.close();
});

test('at its limit the oldest go, counted, but not the only copy of a latched value', async ({ world }) => {
  const spool = await open(world.folder, 100_000);
  spool.push(message(0, 0, { topic: 'data/map', retain: true }), true);
  for (const index of range(1000)) {
    spool.push(message(index, 1000), true);
    expect(bytesIn(world.folder)).toBeLessThanOrEqual(100_000);
  }
  spool.push(message(-1, 200_000), true);
  const [latched, ...kept] = indexesIn(drain(spool));
  expect([latched, kept]).toEqual([0, range(kept.length, 1001 - kept.length)]);
  expect([kept.length > 80, spool.losses.count]).toEqual([true, 1002 - kept.length]);
  expect(spool.losses.text).toMatch(/spool is full.*larger than the spool/);
  await spool.close();
});

test.for([
  ['half a record', (file) => appendFileSync(file, '1234abcd 20 - data/a {"ind')],
  ['zeros', (file) => appendFileSync(file, Buffer.alloc(4096))],
  [
    'a new file with half a record',
    (file) => writeFileSync(file.replace(/\d\d\.spool$/, '20.spool'), 'rocos-agent-plugin-ros2 spool 1\n12'),
  ],
])('a tail of %s costs nothing else, and is reported once', async ([, tear], { world }) => {
  await filled(world.folder, 20, 100);
  tear(segments(world.folder).at(-1));
  const torn = await open(world.folder);
  torn.push(message(21), true);
  await torn.close();
  const spool = await open(world.folder);
  expect([indexesIn(drain(spool)), torn.losses.count, spool.losses.count]).toEqual([range(21), 1, 0]);
  await spool.close();
});

test('a damaged record costs only itself', async ({ world }) => {
  await filled(world.folder, 200, 100, 100_000);
  for (const file of segments(world.folder))
    writeFileSync(file, readFileSync(file, 'latin1').replace(/"index":(7|100),/, '"index":0,'), 'latin1');
  const spool = await open(world.folder);
  expect(indexesIn(drain(spool))).toEqual(range(200).filter((index) => index !== 7 && index !== 100));
  expect(spool.losses).toMatchObject({ count: 2, text: expect.stringContaining('damaged') });
  await spool.close();
});

test('whatever is pushed, sent, confirmed and restarted, each message comes in order until it is confirmed', async ({
  world,
}) => {
  let runs = 0;
  const steps = fc.array(fc.constantFrom('push', 'push offline', 'send', 'send', 'confirm', 'restart'), {
    maxLength: 80,
    size: 'max',
  });
  const check = async (all) => {
    const folder = join(world.folder, String(runs++));
    let [spool, sent, pushed, confirmed] = [await open(folder, 200_000), [], 0, 0];
    for (const step of all) {
      const next = step === 'send' && spool.next();
      if (step === 'send')
        expect(next && indexesIn([next])[0]).toBe(
          confirmed + sent.length < pushed ? confirmed + sent.length + 1 : undefined,
        );
      if (next) sent.push(next);
      if (step.startsWith('push')) spool.push(message(++pushed, 2000), step === 'push offline');
      if (step === 'confirm' && sent.length > 0) confirmed += (sent.shift().release(), 1);
      if (step === 'restart') [spool, sent] = [await spool.close().then(() => open(folder, 200_000)), []];
      expect([spool.count, spool.losses.count]).toEqual([pushed - confirmed, 0]);
    }
    await spool.close();
  };
  await fc.assert(fc.asyncProperty(steps, check), { numRuns: 40 });
});

test('what is set aside shares the limit, and goes first', async ({ world }) => {
  await filled(world.folder, 50, 1000, 100_000);
  const spool = await open(world.folder, 100_000);
  for (let next; (next = spool.next()); next.release()) expect(next.setAside()).toBe(true);
  for (const index of range(80)) spool.push(message(index, 1000), true);
  expect(bytesIn(world.folder) + bytesIn(join(world.folder, 'refused'))).toBeLessThanOrEqual(100_000);
  expect([indexesIn(drain(spool)), spool.count + spool.losses.count]).toEqual([range(80), 50]);
  await spool.close();
});

test('a latched value that is larger than the spool counts as lost only if it is', async ({ world }) => {
  const spool = await open(world.folder, 100_000);
  for (const index of range(2)) spool.push(message(index, 200_000, { retain: true }), true);
  expect([indexesIn(drain(spool)), spool.losses.count]).toEqual([[2], 1]);
  await spool.close();
});
