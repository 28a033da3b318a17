// The real client libraries, unchanged.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { parse } from '@lichtblick/rosmsg';
import { MessageReader } from '@lichtblick/rosmsg2-serialization';
import { Action, Param, Ros, Service, Topic } from 'roslib';
import { expect } from 'vitest';
import { WebSocket } from 'ws';
import { open } from '../../support/browser.ts';
import { Child } from '../../support/Child.ts';
import { FIBONACCI } from '../../support/offers.ts';
import { LATCHED } from '../../support/Peer.ts';
import { bridged, heard } from '../../support/rosbridge.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const ROOT = join(import.meta.dirname, '../../..');
const SET_BOOL = 'std_srvs/SetBool';
const SCAN = { header: { frame_id: 'läser' }, ranges: [0.5, 2] };

async function robot(world) {
  const { peer, server, client } = await bridged(world);
  await (await peer.advertise('/mode', 'std_msgs/String', { qos: LATCHED })).publish({ data: 'auto' });
  await (await peer.advertise('/scan', 'sensor_msgs/LaserScan', { qos: LATCHED })).publish(SCAN);
  await peer.do('declare_parameters', { node: 'base' });
  await peer.do('serve_fibonacci', { name: '/fib' });
  await heard(peer, client, '/heard', 'std_msgs/String');
  await peer.do('serve', { name: '/light', type: SET_BOOL, reply: { success: true } });
  await client.served('/light');
  const expectHosted = async () => {
    await until(() => peer.do('is_served', { name: '/hosted', type: SET_BOOL }));
    await peer.do('call', { name: '/hosted', payload: { data: true } });
    expect(await peer.received('/hosted', 1, 'response')).toEqual([{ success: true, message: 'hosted' }]);
    expect(server.logs().filter(({ level }) => level > 30)).toEqual([]);
  };
  return { peer, server, expectHosted };
}

const asked = (ask) => new Promise((resolve, reject) => ask(resolve, reject));

test('roslib 1.4, in a browser', async ({ world }) => {
  const { peer, server, expectHosted } = await robot(world);
  const library = readFileSync(join(ROOT, 'node_modules/roslib1/build/roslib.js'), 'utf8');
  const site = createServer((_request, response) => response.end('<!doctype html><title>app</title>'));
  await once(site.listen(0, '127.0.0.1'), 'listening');
  world.defer(() => site.close());
  const { page, faults } = await open(world, `http://127.0.0.1:${site.address().port}/`);
  await page.addScriptTag({ content: library });
  const found = await page.evaluate(async (url) => {
    const { Ros, Topic, Service, Param } = globalThis.ROSLIB;
    const ask = (start) => new Promise((resolve, reject) => start(resolve, reject));
    const ros = new Ros({ url });
    const first = (compression) => {
      const topic = new Topic({ ros: new Ros({ url }), name: '/scan', compression });
      return ask((resolve) => topic.subscribe(resolve));
    };
    new Topic({ ros, name: '/heard', messageType: 'std_msgs/String' }).publish({ data: 'from a page' });
    new Service({ ros, name: '/hosted', serviceType: 'std_srvs/SetBool' }).advertise((request, response) =>
      Boolean(Object.assign(response, { success: request.data, message: 'hosted' })),
    );
    const scans = await Promise.all(['none', 'png', 'cbor'].map(first));
    return {
      scans: scans.map(({ header, ranges }) => ({ header, ranges: [...ranges] })),
      rawHeader: [...(await first('cbor-raw')).bytes.subarray(0, 2)],
      response: await ask((...ends) => new Service({ ros, name: '/light' }).callService({ data: true }, ...ends)),
      topics: (await ask((...ends) => ros.getTopics(...ends))).topics,
      label: await ask((resolve) => new Param({ ros, name: '/base:label' }).get(resolve)),
      shape: ros.decodeTypeDefs(await ask((...ends) => ros.getMessageDetails('geometry_msgs/Twist', ...ends))),
    };
  }, server.url);
  expect(found).toMatchObject({
    scans: [SCAN, SCAN, SCAN],
    rawHeader: [0, 1],
    response: { success: true },
    topics: expect.arrayContaining(['/scan']),
    label: 'a',
    shape: { linear: { x: 'double' } },
  });
  expect(await peer.received('/heard')).toEqual([{ data: 'from a page' }]);
  await expectHosted();
  expect(faults).toEqual([]);
});

async function roslib(world, url) {
  const ros = new Ros();
  world.defer(() => ros.close());
  await asked((resolve) => ros.once('connection', resolve).connect(url));
  return ros;
}

test('roslib 2', async ({ world }) => {
  const { peer, server, expectHosted } = await robot(world);
  for (const compression of ['none', 'png', 'cbor']) {
    const topic = new Topic({ ros: await roslib(world, server.url), name: '/scan', compression });
    const { header, ranges } = await asked((resolve) => topic.subscribe(resolve));
    expect({ header, ranges: [...ranges] }).toMatchObject(SCAN);
  }
  const ros = await roslib(world, server.url);
  const joined = asked((resolve) => ros.once('/mode', resolve));
  ros.callOnConnection({ op: 'subscribe', topic: '/mode', fragment_size: 10 });
  expect((await joined).msg).toEqual({ data: 'auto' });
  new Topic({ ros, name: '/heard', messageType: 'std_msgs/String' }).publish({ data: 'from Node' });
  expect(await peer.received('/heard')).toEqual([{ data: 'from Node' }]);
  expect(await asked((...ends) => ros.getNodes(...ends))).toContain('/base');
  const speed = new Param({ ros, name: '/base:speed' });
  await asked((...ends) => speed.set(3, ...ends));
  expect(await asked((...ends) => speed.get(...ends))).toBe(3);

  const fib = new Action({ ros, name: '/fib', actionType: FIBONACCI });
  const goal = (action, order, onFeedback) =>
    asked((resolve, reject) => action.sendGoal({ order }, resolve, onFeedback, reject));
  expect(await goal(fib, 2)).toEqual({ sequence: [0, 1, 1] });
  let cancelling;
  await expect(goal(fib, 10_000, () => (cancelling ??= [fib.cancelAllGoals()]))).rejects.toThrow(/cancel/i);

  const options = { name: '/own', actionType: FIBONACCI };
  const own = new Action({ ros: await roslib(world, server.url), ...options });
  own.advertise(
    ({ order }, id) => own.setSucceeded(id, { sequence: [order] }),
    () => undefined,
  );
  await until(async () => (await asked((...ends) => ros.getActionServers(...ends))).includes('/own'));
  expect(await goal(new Action({ ros, ...options }), 7)).toEqual({ sequence: [7] });
  await new Service({ ros, name: '/hosted', serviceType: SET_BOOL }).advertiseAsync(async ({ data }) => ({
    success: data,
    message: 'hosted',
  }));
  await expectHosted();
});

test('roslibpy', async ({ world }) => {
  const { peer, server, expectHosted } = await robot(world);
  const script = join(ROOT, 'test/support/roslibpy_client.py');
  const program = world.adopt(new Child(join(ROOT, 'build/roslibpy/bin/python'), [script, String(server.port)]));
  await until(() => program.lines.length > 0 || program.stderr.includes('Traceback'));
  expect(program.stderr).not.toContain('Traceback');
  expect(JSON.parse(program.lines[0])).toMatchObject({
    message: { data: 'auto' },
    response: { success: true },
    result: { status: 'SUCCEEDED' },
    feedback: expect.arrayContaining([{ sequence: [0, 1, 1, 2, 3, 5, 8, 13] }]),
    speed: 2.5,
    topics: expect.arrayContaining(['/mode']),
    nodes: expect.arrayContaining(['/base']),
    details: { typedefs: [{ fieldnames: ['data'] }] },
    seconds: expect.closeTo(Date.now() / 1000, -3),
  });
  expect(await peer.received('/heard')).toEqual([{ data: 'from Python' }]);
  await expectHosted();
});

test("Lichtblick's connection sequence, with its own libraries", async ({ world }) => {
  const { peer, server } = await robot(world);
  const awkward = ['test_msgs/Arrays', 'test_msgs/Defaults', 'test_msgs/Empty', 'test_msgs/Strings'];
  const common = ['visualization_msgs/MarkerArray', 'diagnostic_msgs/DiagnosticArray', 'nav_msgs/Odometry'];
  const types = [...awkward, 'test_msgs/WStrings', 'test_msgs/MultiNested', ...common];
  for (const [index, type] of types.entries()) await peer.advertise(`/t${index}`, type);
  // It is made for a browser.
  globalThis.WebSocket ??= WebSocket;
  const { default: library } = await import('@lichtblick/roslibjs');
  const ros = new library.Ros({ url: server.url, transportLibrary: 'websocket' });
  world.defer(() => ros.close());
  const listed = await until(async () => {
    const answer = await asked((...ends) => ros.getTopicsAndRawTypes(...ends));
    return answer.topics.includes(`/t${types.length - 1}`) && answer;
  });
  expect(listed.types).toContain('rcl_interfaces/msg/Log');
  const readers = listed.typedefs_full_text.map((text) => new MessageReader(parse(text, { ros2: true })));
  for (const node of await asked((...ends) => ros.getNodes(...ends)))
    expect(await asked((...ends) => ros.getNodeDetails(node, ...ends))).toBeDefined();
  const scan = new library.Topic({ ros, name: '/scan', compression: 'cbor-raw' });
  const { bytes } = await asked((resolve) => scan.subscribe(resolve));
  const { header, ranges } = readers[listed.topics.indexOf('/scan')].readMessage(new Uint8Array(bytes));
  expect({ header, ranges: [...ranges] }).toMatchObject(SCAN);
  const serviceType = await asked((...ends) => ros.getServiceType('/light', ...ends));
  const light = new library.Service({ ros, name: '/light', serviceType });
  expect(await asked((...ends) => light.callService({ data: true }, ...ends))).toMatchObject({ success: true });
});
