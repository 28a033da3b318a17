import { once } from 'node:events';
import { chmodSync, cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { PluginClient } from '../../dist/client/index.js';
import { ROOT } from '../support/Agent.ts';
import { Child } from '../support/Child.ts';
import { until } from '../support/until.ts';
import { ros, test } from '../support/world.ts';

async function connect(world, settings = {}) {
  const [peer, plugin] = await Promise.all([
    world.peer(),
    PluginClient.spawn({ envVariables: world.env, ...settings }, { onLog: () => undefined }),
  ]);
  world.defer(() => plugin.terminate());
  await until(async () => (await plugin.request('graph/check')).nodes.includes('peer'));
  return [peer, plugin];
}

test('keeps 64-bit integers and awkward floats exact, both ways', async ({ world }) => {
  const [, plugin] = await connect(world);
  const payload = {
    uint64_value: 2n ** 64n - 1n,
    int64_value: -(2n ** 53n) - 1n,
    float64_value: 1e19,
    float32_value: -0,
  };
  const uri = plugin.uri('/big');
  await plugin.request('publish', { uri, meta: { 'ros.type': 'test_msgs/BasicTypes' }, payload: {} });
  const messages = (await plugin.subscribe(uri))[Symbol.asyncIterator]();
  await until(async () => (await plugin.request('publish', { uri, payload })).subscribers === 1);
  expect((await messages.next()).value.payload).toMatchObject(payload);
  await expect(plugin.request('publish', { uri, payload: { int8_value: 128 } })).rejects.toMatchObject({
    code: -32602,
    data: { path: 'int8_value' },
  });
  await messages.return();
  expect((await plugin.request('status')).topics).toEqual([]);
});

test('a slow loop pushes back on the plugin, is told what it missed, and does not block requests', async ({
  world,
}) => {
  const [peer, plugin] = await connect(world, { maxQueuedBytes: 1_000_000 });
  const publisher = await peer.advertise('/heavy', 'std_msgs/String');
  await until(async () => (await plugin.request('topics/list')).topics.some(({ topic }) => topic === '/heavy'));
  const messages = await plugin.subscribe(plugin.uri('/heavy?depth=100'));
  await publisher.matched();
  await publisher.stream({ hz: 50, count: 50, padding: 200_000 });
  await peer.received('/heavy', 1, 'streamed');
  expect((await plugin.request('status')).topics[0].dropped).toBeGreaterThan(0);
  let accounted = 0;
  for await (const { payload, dropped = 0, lost = 0 } of messages) {
    accounted += 1 + dropped + lost;
    if (parseInt(payload.data) === 50) break;
  }
  expect(accounted).toBe(50);
});

test('an AbortSignal cancels a goal, a service call and a subscription', async ({ world }) => {
  const [peer, plugin] = await connect(world, { pollingPeriod: 50 });
  const changed = once(plugin, 'topics/changed');
  await peer.advertise('/new', 'std_msgs/Bool');
  await changed;
  await peer.do('serve_fibonacci', { name: '/fib' });
  await peer.do('serve', { name: '/hang', type: 'std_srvs/Empty', hang: true });
  await until(async () => (await plugin.request('services/list')).services.some(({ service }) => service === '/hang'));
  const controller = new AbortController();
  const { signal } = controller;
  const loop = (await plugin.subscribe(plugin.uri('/new'), { signal }))[Symbol.asyncIterator]().next();
  const call = plugin.request('call', { uri: plugin.uri('/hang'), timeout: 60_000 }, { signal });
  const goal = plugin.request(
    'call',
    { uri: plugin.uri('/fib'), payload: { order: 9000 } },
    { signal, onFeedback: () => controller.abort() },
  );
  expect(await Promise.allSettled([loop, call, goal])).toMatchObject([
    { reason: { name: 'AbortError' } },
    { reason: { code: -32800 } },
    { value: { status: 'canceled' } },
  ]);
});

test('pending requests and loops reject when the plugin dies, and a plugin that cannot start rejects', async ({
  world,
}) => {
  const [, plugin] = await connect(world);
  const loop = (await plugin.subscribe(plugin.uri('/x')))[Symbol.asyncIterator]().next();
  process.kill(plugin.pid, 'SIGSTOP');
  const pending = plugin.request('status');
  process.kill(plugin.pid, 'SIGKILL');
  const died = { reason: { code: -32011, message: expect.stringContaining('SIGKILL') } };
  expect(await Promise.allSettled([loop, pending])).toMatchObject([died, died]);
  await expect(plugin.request('status')).rejects.toThrow('SIGKILL');
  await expect(PluginClient.spawn({ plugin: '/no/such/plugin' })).rejects.toThrow('could not be started');
});

test('shows what an executable prints although it exits at once', async ({ world }) => {
  const plugin = world.file('plugin', '#!/bin/sh\necho "Usage: plugin LICENCE"\n');
  chmodSync(plugin, 0o755);
  // In a process of its own, since only a first spawn has libraries to load meanwhile.
  const script = `import { PluginClient } from 'rocos-agent-plugin-ros2'; await PluginClient.spawn({ plugin: process.argv[1] });`;
  const agent = world.adopt(
    new Child(process.execPath, ['--input-type=module', '--eval', script, plugin], { cwd: ROOT }),
  );
  await agent.exited;
  expect(agent.stderr).toMatch(/not JSON: Usage: plugin LICENCE[^]*exited with code 0/);
});

test('a read-only install finds its ROS in the cache folder that envVariables name', async ({ world }) => {
  const [install, cache] = ['install', 'cache/rocos-agent-plugin-ros2'].map((name) => join(world.folder, name));
  for (const name of ['bin', 'dist', 'examples', 'package.json'])
    cpSync(join(ROOT, name), join(install, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(install, 'node_modules'));
  mkdirSync(cache, { recursive: true });
  symlinkSync(join(ROOT, 'runtime'), join(cache, 'runtime'));
  const script = `import { PluginClient } from 'rocos-agent-plugin-ros2';
    await (await PluginClient.spawn({ envVariables: { XDG_CACHE_HOME: process.argv[1] } })).close();`;
  const env = {
    PATH: process.env.PATH,
    HOME: world.folder,
    ...(ros.isEmbedded ? world.isolation : world.env),
  };
  const args = ['--input-type=module', '--eval', script, join(world.folder, 'cache')];
  const agent = world.adopt(new Child(process.execPath, args, { cwd: install, env }));
  expect(await agent.exited, agent.stderr).toBe(0);
});

test('the manual’s example drives the demo robot, and the Python agent reads it', async ({ world }) => {
  const example = join(ROOT, 'examples/client.js');
  expect(readFileSync(join(ROOT, 'docs/client.md'), 'utf8')).toContain(readFileSync(example, 'utf8'));
  await world.demoRobot();
  const driver = world.adopt(new Child(process.execPath, [example], { env: world.env }));
  expect(await driver.exited).toBe(0);
  expect(Number(driver.lines.at(-1))).toBeGreaterThan(0.5);
  const env = { ...world.env, PATH: process.env.PATH };
  const python = world.adopt(new Child('python3', ['-S', join(ROOT, 'examples/agent.py'), '/odom', '2'], { env }));
  expect(await python.exited).toBe(0);
  expect(python.lines).toContain('/scan sensor_msgs/LaserScan');
  expect(JSON.parse(python.lines.at(-1).replace('demo_robot ', '')).twist.twist.linear.x).toBe(0);
});
