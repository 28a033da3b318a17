import { expect } from 'vitest';
import { Broker } from '../support/Broker.ts';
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
  await expectOutput(['pub', '/cmd_vel', '{"linear": {"x": 0.2}}', '--deadman', '20s'], /cmd_vel +1 +1/);
  await expectOutput(['echo', '/odom', '--count', '3', '--fields', 'twist.twist.linear.x'], /linear.x +0.2/);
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
