import { expect } from 'vitest';
import { Broker } from '../support/Broker.ts';
import { relay } from '../support/relay.ts';
import { padded, robotLink } from '../support/robotLink.ts';
import { range, until } from '../support/until.ts';
import { test } from '../support/world.ts';

const indexes = (app, topic) => app.on(`robots/r1/${topic}`).map(({ index }) => index);
const connections = (link) => link.logged().match(/Connected to/g).length;

test('finds the message that a 3.1.1 broker hangs up on, says so, and stays online', async ({ world }) => {
  const broker = await Broker.start(world, { more: 'max_packet_size 131072' });
  const [app, link] = [await broker.client(), robotLink(world, { url: broker.url, protocolVersion: 4 })];
  link.publish('small', padded(1, 100));
  link.publish('map', padded(1, 200_000), { retain: true });
  link.publish('large', padded(1, 100_000));
  await until(() => link.dropped === 1 && indexes(app, 'large').length > 0);
  expect(link.logged()).toMatch(/200024 bytes on robots\/r1\/map was dropped.*hangs up.*maxPacketBytes/);
  const before = connections(link);
  link.publish('map', padded(2, 190_000), { retain: true });
  link.publish('map', padded(3, 90_000), { retain: true });
  await until(() => indexes(app, 'map').length > 0);
  expect([indexes(app, 'map'), link.dropped, connections(link)]).toEqual([[3], 2, before]);
  expect(await (await broker.client()).first('robots/r1/map')).toMatchObject({ index: 3 });
});

test.for([
  ['that the broker announces', 'max_packet_size 131072', {}, 'largest packet of 131072'],
  ['in the settings', 'max_packet_size 131072', { protocolVersion: 4, maxPacketBytes: 131_072 }, 'largest packet'],
  ['that the broker tells only afterwards', 'message_size_limit 131072', {}, 'maxPacketBytes'],
])('keeps to a limit %s', async ([, more, settings, said], { world }) => {
  const broker = await Broker.start(world, { more });
  const [app, link] = [await broker.client(), robotLink(world, { url: broker.url, ...settings })];
  for (const [index, bytes] of [200_000, 131_000].entries()) link.publish('map', padded(index, bytes));
  await until(() => indexes(app, 'map').length > 0 && link.dropped === 1);
  expect([indexes(app, 'map'), link.logged()]).toEqual([[1], expect.stringContaining(said)]);
});

test('a link that is cut again and again gets no message blamed', async ({ world }) => {
  const broker = await Broker.start(world);
  let cuts = 0;
  const wrap = (chunk, socket) => (chunk.includes('"index":2') && cuts++ < 2 ? (socket.resetAndDestroy(), '') : chunk);
  const way = await relay(world, broker.port, { wrap });
  const [app, link] = [await broker.client(), robotLink(world, { url: way.url })];
  for (const index of range(3)) link.publish('log', padded(index, 1000 * index));
  await until(() => indexes(app, 'log').includes(3));
  expect([[...new Set(indexes(app, 'log'))], link.dropped, cuts]).toEqual([[1, 2, 3], 0, 3]);
});

test('sends a message without its retain flag if that is all that the broker objects to', async ({ world }) => {
  const broker = await Broker.start(world);
  const RETAINED_PUBLISH = 0x33;
  const wrap = (chunk, socket) => (chunk[0] === RETAINED_PUBLISH ? (socket.destroy(), '') : chunk);
  const way = await relay(world, broker.port, { wrap });
  const [app, link] = [await broker.client(), robotLink(world, { url: way.url, protocolVersion: 4 })];
  await until(() => link.isConnected && broker.child.stderr.includes('as robots/r1'));
  link.publish('map', padded(1, 1000), { retain: true });
  await until(() => link.logged().includes('does not retain'));
  const before = connections(link);
  link.publish('map', padded(2, 1000), { retain: true });
  await until(() => indexes(app, 'map').includes(2));
  expect([link.dropped, connections(link)]).toEqual([0, before]);
});

test('of several series in one lane, each keeps its newest, in order', async ({ world }) => {
  const broker = await Broker.create(world);
  const link = robotLink(world, { url: broker.url });
  for (const index of range(30)) link.publish('tf', padded(index, 0), { isSampled: true, series: index % 3 });
  const app = await (await broker.start()).client();
  await until(() => link.isConnected);
  broker.child.process.kill('SIGSTOP');
  link.publish('filler', padded(0, 200_000));
  for (const index of range(30, 101)) link.publish('tf', padded(index, 0), { isSampled: true, series: index % 3 });
  broker.child.process.kill('SIGCONT');
  await until(() => indexes(app, 'tf').includes(130));
  expect([indexes(app, 'tf').filter((index) => index > 100), link.dropped]).toEqual([[128, 129, 130], 54]);
});

test('logs how much was left when it closes', async ({ world }) => {
  const link = robotLink(world, { url: (await Broker.create(world)).url });
  for (const index of range(7)) link.publish('log', padded(index, 0));
  await link.close();
  expect(link.logged()).toContain('confirmed 7 messages');
});

test('names a second client with its id as the likely cause, with or without a reason from the broker', async ({
  world,
}) => {
  const broker = await Broker.start(world);
  const twins = range(2).map(() => robotLink(world, { url: broker.url }));
  await until(() => twins.every((link) => link.logged().includes('another client uses the id "robots/r1"')));

  // Mosquitto gives the reason only from 2.0.15 on.
  const TAKEN_OVER = Buffer.of(0xe0, 0x02, 0x8e, 0x00);
  const wrap = (chunk, socket) => (chunk.includes('index') ? (socket.end(TAKEN_OVER), '') : chunk);
  const link = robotLink(world, { url: (await relay(world, broker.port, { wrap })).url, clientId: 'twin' });
  link.publish('log', padded(1, 0));
  await until(
    () => link.logged().match(/Session taken over.*Most likely another client uses the id "twin"/g)?.length > 3,
  );
  expect(link.dropped).toBe(0);
});

test('sends again what the broker has put off for its quota', async ({ world }) => {
  const broker = await Broker.start(world);
  let refusals = 0;
  const wrap = (chunk, socket) => {
    if (!chunk.includes('index') || refusals++ > 0) return chunk;
    const idAt = chunk.indexOf('/log') + 4;
    socket.write(Buffer.of(0x40, 0x03, chunk[idAt], chunk[idAt + 1], 0x97));
    return '';
  };
  const way = await relay(world, broker.port, { wrap });
  const [app, link] = [await broker.client(), robotLink(world, { url: way.url })];
  link.publish('log', padded(1, 0));
  await app.first('robots/r1/log');
  expect([refusals, link.dropped, connections(link)]).toEqual([2, 0, 1]);
});

test('a retained value that is put off does not take the place of a newer one', async ({ world }) => {
  const broker = await Broker.start(world);
  let isRefused = false;
  const wrap = (chunk, socket) => {
    const [idAt, end] = [chunk.indexOf('/mode') + 5, chunk.indexOf('}') + 1];
    if (!chunk.includes('"index":1') || isRefused) return chunk;
    isRefused = true;
    socket.write(Buffer.of(0x40, 0x03, chunk[idAt], chunk[idAt + 1], 0x97));
    return chunk.subarray(end);
  };
  const way = await relay(world, broker.port, { wrap });
  const [app, link] = [await broker.client(), robotLink(world, { url: way.url })];
  for (const index of range(2)) link.publish('mode', padded(index, 0), { retain: true });
  await until(() => indexes(app, 'mode').length === 2);
  expect(await (await broker.client()).first('robots/r1/mode')).toMatchObject({ index: 2 });
});

test('several messages that a 3.1.1 broker hangs up on do not make the waits grow', async ({ world }) => {
  const broker = await Broker.start(world, { more: 'max_packet_size 131072' });
  const link = robotLink(world, { url: broker.url, protocolVersion: 4 });
  for (const topic of ['map', 'global', 'local']) link.publish(topic, padded(1, 300_000), { retain: true });
  const waits = () => [...link.logged().matchAll(/again in (\S+) s/g)].map(([, seconds]) => Number(seconds));
  await until(() => link.dropped === 3 || Math.max(...waits()) > 3);
  expect(Math.max(...waits())).toBeLessThan(3);
});

test('keeps up when the way to the broker becomes longer', async ({ world }) => {
  const broker = await Broker.start(world, { more: 'set_tcp_nodelay true' });
  const way = await relay(world, broker.port);
  const [app, link] = [await broker.client(), robotLink(world, { url: way.url })];
  let made = 0;
  const timer = setInterval(() => link.publish('log', padded(++made, 700)), 25);
  world.defer(() => clearInterval(timer));
  await app.first('robots/r1/log');
  way.delay(175);
  await until(() => made > 240 && link.backlogBytes === 0, 30_000);
  expect(link.dropped).toBe(0);
});

test('after an outage, the live samples of a forwarded topic do not wait for all that was kept', async ({ world }) => {
  const broker = await Broker.start(world);
  const [app, link] = [await broker.client(), robotLink(world, { url: broker.url })];
  const publish = (index) => link.publish('scan', padded(index, 10_000), { isSampled: true, keepIn: 'store' });
  range(100).forEach(publish);
  link.once('connect', () => publish(101));
  await until(() => indexes(app, 'scan').length === 101);
  expect(indexes(app, 'scan').indexOf(101)).toBeLessThan(10);
});
