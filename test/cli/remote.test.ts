import { expect } from 'vitest';
import { Broker } from '../support/Broker.ts';
import { speedsUpTo, TWIST } from '../support/driving.ts';
import { relay } from '../support/relay.ts';
import { PLUGIN, remoteClient, uplink } from '../support/remote.ts';
import { until } from '../support/until.ts';
import { ros, test } from '../support/world.ts';

test('the commands reach a robot through its broker', async ({ world }) => {
  const [broker, peer] = await Promise.all([
    Broker.start(world, { password: 'secret' }),
    world.peer(),
    world.demoRobot(),
  ]);
  await peer.do('serve_fibonacci', { name: '/fib' });
  const login = { username: 'robot', passwordFile: world.file('own/password', 'secret\n') };
  world.referenceAgent(PLUGIN, uplink(broker, { ...login, allowRemoteControl: true, requireToken: true }));
  const client = await remoteClient(world, broker, login);
  await until(async () => (await client.request('services/list')).services.some(({ service }) => service === '/fib'));
  const flags = ['--broker', broker.url, '--robot', 'r1', '--username', 'robot', '--password-file', login.passwordFile];
  // In another domain, so that a plugin of its own would find nothing.
  const run = (...args) => world.run([...args, ...flags], { ROS_DOMAIN_ID: '231' });
  const expectOutput = async (args, text) =>
    expect(await run(...args), args.join(' ')).toMatchObject({ code: 0, stdout: expect.stringMatching(text) });

  await expectOutput(['list'], /\/odom +topic/);
  await expectOutput(['describe', 'std_msgs/Bool'], /data +bool/);
  await peer.listen('/cmd_vel', TWIST, { qos: { depth: 100 } });
  await until(async () => (await client.request('graph/check')).nodes.includes('peer'));
  await expectOutput(
    ['pub', '/cmd_vel', '{"linear": {"x": 0.2}}', '--deadman', '1h', '--int', '50ms', '--count', '5'],
    /cmd_vel +5/,
  );
  await speedsUpTo(peer, 0);
  await expectOutput(['echo', '/odom', '--count', '3', '--fields', 'pose.pose.position.x'], /position.x +0.\d*[1-9]/);
  await expectOutput(['call', '/halt', '{"data": true}'], /success +true/);
  await expectOutput(['param', 'set', 'demo_robot', 'max_speed', '0.5'], /max_speed +set/);
  await expectOutput(
    ['doctor'],
    new RegExp(`${ros.distro}.*Domain +${world.domain}.*demo_robot.*Link +\\d+ ms.*No fault`, 's'),
  );
  const { goal } = JSON.parse((await run('call', '/fib', '{"order": 100}', '--detach', '--json')).stdout);
  await expectOutput(['goal', 'follow', goal], /succeeded/);
  await expectOutput(['goal', 'result', goal], /sequence/);
  const file = world.file('own/broker.json', { url: broker.url, username: 'robot', passwordFile: 'password' });
  expect((await world.run(['goal', 'list', '--broker-settings', file, '--robot', 'r1'])).stdout).toContain(goal);
});

test('pub keeps its beat while replies are held up', async ({ world }) => {
  const [broker, peer] = [await Broker.start(world), await world.peer()];
  const way = await relay(world, broker.port);
  await peer.listen('/cmd_vel', TWIST, { qos: { depth: 100 } });
  world.referenceAgent(PLUGIN, uplink(way, { allowRemoteControl: true, maxCommandAge: 60_000 }));
  await remoteClient(world, broker);
  const pub = world.command([
    'pub',
    '/cmd_vel',
    TWIST,
    '{}',
    '--int',
    '100ms',
    '--count',
    '40',
    '--broker',
    broker.url,
    '--robot',
    'r1',
  ]);
  await peer.received('/cmd_vel', 3);
  way.stallUp();
  await peer.received('/cmd_vel', 30);
  way.resume();
  expect([await pub.exited, pub.stdout]).toEqual([0, expect.stringMatching(/cmd_vel +40/)]);
});

test("doctor finds why a robot's plugin cannot start", async ({ world }) => {
  const broker = await Broker.start(world);
  world.referenceAgent(
    { id: 'plugin', settings: { envVariables: { RMW_IMPLEMENTATION: 'rmw_nope' } } },
    uplink(broker),
  );
  await (await broker.client()).first('robots/r1/state');
  const { code, stdout } = await world.run(['doctor', '--broker', broker.url, '--robot', 'r1']);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/FAULT +RMW_IMPLEMENTATION is "rmw_nope"/)]);
});

test.for([
  [['pub', '/cmd_vel', '{}', '--robot', 'r1'], 2, '--robot needs --broker'],
  [['list', '--broker', 'mqtt://127.0.0.1:1'], 2, '--robot ID is missing'],
  [['list', '--broker', 'mqtt://127.0.0.1:1', '--robot', 'r1', '--settings', 'a.json'], 2, 'Keep one'],
  [['call', '/fib', '--detach'], 2, '--detach needs --broker'],
  [['list', '--broker', 'robot.example', '--robot', 'r1'], 1, 'must be an address'],
  [['doctor', '--broker', 'URL', '--robot', 'r1'], 1, 'FAULT  There is no connection'],
  [['view', '--broker', 'URL'], 1, 'ECONNREFUSED'],
])('%j is refused', async ([args, code, text], { world }) => {
  const { url } = await Broker.create(world);
  const result = await world.run(args.map((arg) => (arg === 'URL' ? url : arg)));
  expect([result.code, result.stdout + result.stderr]).toEqual([code, expect.stringContaining(text)]);
});
