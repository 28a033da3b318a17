import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { EXECUTABLE, ROOT } from '../support/Agent.ts';
import { Child } from '../support/Child.ts';
import { isRunning, until } from '../support/until.ts';
import { ros, test } from '../support/world.ts';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const LIST = '{"jsonrpc":"2.0","id":1,"method":"topics/list"}';

test('initialises once, given only LD_LIBRARY_PATH', async ({ world }) => {
  const agent = await world.agent({ name: '2nd-robot', keepOldTopic: true });
  expect(agent.info).toEqual({
    protocolVersion: 1,
    version,
    name: '2nd-robot',
    node: '_2nd_robot',
    rosDistro: ros.distro,
    rmw: ros.rmw,
    monotonicMs: expect.toSatisfy((ms) => Math.abs(Number(process.hrtime.bigint()) / 1e6 - ms) < 60_000),
    warnings: [expect.stringMatching(/keepOldTopic".*Did you mean "keepOldTopics"/)],
  });
  expect((await agent.refusal('initialize')).code).toBe(-32015);
  expect(await agent.refusal('topic/list')).toMatchObject({
    code: -32601,
    message: expect.stringContaining('"topics/list"'),
  });
});

test('answers one piped request on a fresh process, with only that line, and exits', async ({ world }) => {
  const peer = await world.peer();
  await peer.advertise('/odom', 'nav_msgs/Odometry');
  const agent = world.spawn();
  agent.write(`\uFEFF\r\n\n${LIST}`);
  expect(await agent.end()).toBe(0);
  expect(agent.output).toHaveLength(1);
  expect(agent.output[0].result.topics.map(({ uri }) => uri)).toContain('/plugin_ros/odom');
});

test('waits for a node on this host that is slow to answer', async ({ world }) => {
  const peer = await world.peer();
  await peer.advertise('/odom', 'nav_msgs/Odometry');
  peer.process.kill('SIGSTOP');
  const agent = await world.agent();
  const uptime = async () => (await agent.request('status')).uptime;
  const [listed, asked] = [agent.request('topics/list'), await uptime()];
  await until(async () => (await uptime()) > asked + 1.5);
  peer.process.kill('SIGCONT');
  expect((await listed).topics.map(({ topic }) => topic)).toContain('/odom');
});

test('reads from a file and writes to a file', async ({ world }) => {
  const [input, output] = [world.file('in', `${LIST}\r\n`), join(world.folder, 'out')];
  const shell = world.adopt(
    new Child('/bin/sh', ['-c', '"$0" <"$1" >"$2"', EXECUTABLE, input, output], { env: world.env }),
  );
  expect(await shell.exited).toBe(0);
  expect(JSON.parse(readFileSync(output, 'utf8'))).toEqual({ jsonrpc: '2.0', id: 1, result: { topics: [] } });
});

test('takes typed requests on a terminal, with readable logs', async ({ world }) => {
  const env = { ...world.env, PATH: process.env.PATH };
  const terminal = world.adopt(new Child('script', ['-qec', `'${EXECUTABLE}'`, '/dev/null'], { env }));
  await until(() => terminal.stdout.includes('Type one request a line'));
  terminal.write(`${LIST}\n`);
  await until(() => terminal.stdout.includes('"result":{"topics":[]}'));
  expect(terminal.stdout).toMatch(/INFO.*is up on ROS 2/);
  expect(terminal.stdout).not.toContain('"level":30');
  terminal.write('\x04');
  expect(await terminal.exited).toBe(0);
});

test('finds a ROS by itself, through a link, with none on the path', async ({ world }) => {
  const link = join(world.folder, 'plugin');
  symlinkSync(EXECUTABLE, link);
  const plugin = world.adopt(
    new Child(link, [], { env: { ROS_AUTOMATIC_DISCOVERY_RANGE: 'LOCALHOST', ROS_DOMAIN_ID: String(world.domain) } }),
  );
  plugin.write('{"jsonrpc":"2.0","id":1,"method":"types/describe","params":{"type":"std_msgs/Bool"}}\n');
  expect(await plugin.end()).toBe(0);
  expect(JSON.parse(plugin.lines[0]).result.example).toEqual({ data: false });
});

test('keeps standard output clean when native code prints, at the highest log level', async ({ world }) => {
  const agent = await world.agent(
    { logLevel: 6 },
    {
      FASTRTPS_DEFAULT_PROFILES_FILE: '/no/such/profile.xml',
      CYCLONEDDS_URI: '<Tracing><Verbosity>config</Verbosity><OutputFile>stdout</OutputFile></Tracing>',
    },
  );
  await agent.request('topics/list');
  expect(await agent.end()).toBe(0);
  expect(agent.output.map(({ id }) => id)).toEqual([1, 2]);
  expect(agent.stderr).toContain(ros.isFastDds ? 'XMLPARSER' : 'config: Domain/');
  expect(agent.logs().map(({ level }) => level)).toEqual(expect.arrayContaining([10, 30]));
});

test('shutdown answers earlier requests first, and leaves the graph', async ({ world }) => {
  const [peer, agent] = await world.both();
  await until(async () => (await peer.do('node_names')).includes('plugin_ros'));
  const replies = [agent.send('topics/list'), agent.send('shutdown')];
  expect((await replies[1]).result).toBeNull();
  expect(await agent.exited).toBe(0);
  expect(agent.output.at(-2).result.topics).toBeInstanceOf(Array);
  await until(async () => !(await peer.do('node_names')).includes('plugin_ros'), 10_000);
});

test.for(['SIGTERM', 'SIGINT'])('exits 0 on %s', async (signal, { world }) => {
  const agent = await world.agent();
  expect(await agent.kill(signal)).toBe(0);
});

test('exits 0 when its output is closed', async ({ world }) => {
  const agent = await world.agent();
  agent.process.stdout.destroy();
  void agent.send('status');
  expect(await agent.exited).toBe(0);
});

test('does not outlive its agent, even if another process holds its pipes', async ({ world }) => {
  const script = 'exec 4<&0; "$0" <&4 & echo $! >&2; wait';
  const parent = world.adopt(new Child('/bin/sh', ['-c', script, EXECUTABLE], { env: world.env }));
  parent.write(`${LIST}\n`);
  await until(() => parent.lines.length > 0);
  const pid = parseInt(parent.stderr);
  world.adopt(new Child('sleep', ['60'], { stdio: ['pipe', 'pipe', 'pipe', parent.process.stdin] }));
  parent.process.kill('SIGKILL');
  await until(() => !isRunning(pid), 10_000);
});

test.for([
  [{ logLevel: 9 }, {}, -32602, 'logLevel'],
  [{ blacklistTopics: ['*'] }, {}, -32602, 'blacklistTopics[0]'],
  [{}, { RMW_IMPLEMENTATION: 'rmw_missing_cpp' }, -32011, 'RMW_IMPLEMENTATION'],
  [{}, { ROS_DOMAIN_ID: 'seven' }, -32011, 'ROS_DOMAIN_ID'],
  [{}, { ROS_NAMESPACE: 'bad name' }, -32602, 'ROS_NAMESPACE'],
])('refuses to start with %j and %j', async ([settings, env, code, cause], { world }) => {
  const agent = world.spawn({ env });
  expect(await agent.refusal('initialize', { settings })).toMatchObject({
    code,
    message: expect.stringContaining(cause),
  });
  expect(await agent.exited).toBe(2);
  expect(agent.logs().at(-1)).toMatchObject({ level: 60, msg: expect.stringContaining(cause) });
});

test('says what to do about a ROS that it has no addon for', async ({ world }) => {
  world.file('ros/lib/librcl.so', '');
  world.file('ros/share/rcl/package.xml', '<package><version>10.4.4</version></package>');
  const agent = world.spawn({ env: { LD_LIBRARY_PATH: join(world.folder, 'ros/lib'), RMW_IMPLEMENTATION: '' } });
  expect((await agent.refusal('topics/list')).message).toMatch(/lyrical.*setup/);
  expect(await agent.exited).toBe(2);
});
