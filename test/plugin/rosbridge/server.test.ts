import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { certificate } from '../../support/certificates.ts';
import { FIBONACCI } from '../../support/offers.ts';
import { LATCHED } from '../../support/Peer.ts';
import { bridged, connect, heard, parameters, rosbridge, urlOf } from '../../support/rosbridge.ts';
import { range, until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const FORBIDDEN = { result: false, values: expect.stringMatching(/forbid|allow/) };

test('it listens on loopback, and refuses a page of another site with the flag that would let it in', async ({
  world,
}) => {
  const server = await rosbridge(world, '--allow-origin', 'https://app.example');
  expect(server.url).toMatch(/^ws:\/\/127\.0\.0\.1:/);
  for (const origin of ['http://localhost:3000', 'https://app.example', undefined])
    await connect(world, `${server.url}/?any=query`, { origin });
  const rebound = { origin: 'http://evil.example', headers: { host: 'evil.example' } };
  for (const options of [{ origin: 'https://evil.example' }, { origin: 'null' }, rebound])
    await expect(connect(world, server.url, options)).rejects.toThrow('403');
  expect(await server.logged('refused')).toContain('--allow-origin "https://evil.example"');
  const open = await rosbridge(world, '--open', '--address', '127.0.0.1');
  await connect(world, open.url, { origin: 'https://evil.example' });
});

test('a token is asked for, and never logged', async ({ world }) => {
  const server = await rosbridge(world, '--token-file', world.file('token', '\ufeffs3cret\r\n'));
  for (const query of ['', '?token=', '?token=s3cre'])
    await expect(connect(world, server.url + query)).rejects.toThrow('401');
  await (await connect(world, `${server.url}?token=s3cret`)).settled();
  expect(server.stderr).not.toContain('s3cre');
});

test('TLS, deflate and url_path come from a parameter file as rosbridge has it', async ({ world }) => {
  const { certFile, keyFile } = certificate(world, 'server');
  const lines = [`certfile: ${certFile}`, `keyfile: ${keyFile}`, 'use_compression: true', 'url_path: /ros'];
  const file = world.file('p.yaml', ['rosbridge_websocket:\n  ros__parameters:', ...lines].join('\n    '));
  const { port } = await rosbridge(world, '--ros-args', '--params-file', file);
  const options = { ca: readFileSync(certFile), servername: 'localhost' };
  const client = await connect(world, `wss://127.0.0.1:${port}/ros`, options);
  expect(client.socket.extensions).toBe('permessage-deflate');
  expect((await client.api('interfaces')).interfaces).toContain('std_msgs/msg/Bool');
  await expect(connect(world, `wss://127.0.0.1:${port}/`, options)).rejects.toThrow('404');
});

test('what cannot work ends it at the start, with the cause', async ({ world }) => {
  const { port } = await rosbridge(world);
  const section = (node, values) => [
    '--port',
    '0',
    '--ros-args',
    '--params-file',
    world.file(`${node}.yaml`, { [node]: { ros__parameters: values } }),
  ];
  for (const [args, reason] of [
    [section('rosbridge', { read_only: true }), 'This one is /rosbridge_websocket'],
    [section('rosbridge_websocket', { token: null }), 'empty'],
    [['--port', '0', ...parameters({ ssl: true })], 'needs both certfile and keyfile'],
    [['--port', String(port)], 'give another port'],
    [['--port', '0', '--deadman', '/cmd_vel'], '/cmd_vel=500ms'],
    [['--port', '0', ...parameters({ token: '""' })], 'empty'],
    [['--port', '0', ...parameters({ topic_glob: '[/a]' })], 'topics_glob'],
    [['--port', '0', ...parameters({ certfile: '/absent', keyfile: '/absent' })], '/absent'],
  ]) {
    const command = world.command(['rosbridge', ...args]);
    expect(await command.exited).not.toBe(0);
    expect(command.stderr).toContain(reason);
  }
});

test('globs limit topics, services, actions and parameters, and a forbidden call is answered', async ({ world }) => {
  const globs = {
    topics_glob: `"['/both*']"`,
    topics_sub_glob: '[/re?d, /secret/*]',
    services_glob: '"[]"',
    actions_glob: '[/other]',
    params_glob: "['*:speed']",
  };
  const { peer, server, client } = await bridged(world, ...parameters(globs));
  await peer.do('declare_parameters', { node: 'base' });
  await peer.do('serve_fibonacci', { name: '/fib' });
  for (const topic of ['/secret', '/read']) {
    await (await peer.advertise(topic, 'std_msgs/Int32', { qos: LATCHED })).publish({ data: 1 });
    client.send('subscribe', { topic });
  }
  client.send('subscribe', { topic: '/secret/' });
  await peer.listen('/read', 'std_msgs/Int32');
  await heard(peer, client, '/both/ways', 'std_msgs/Int32');
  for (const topic of ['/read', '/both/ways']) client.send('publish', { topic, msg: { data: 2 } });
  await Promise.all([peer.received('/both/ways'), client.received('/read'), server.logged('topics_pub_glob')]);
  expect([peer.seen('/read'), client.seen('/secret'), client.seen('/secret/')]).toEqual([[], [], []]);
  expect((await client.call('rosapi/topics')).values.topics).toEqual(['/both/ways', '/read']);
  expect(await client.call('/base/get_parameters')).toMatchObject(FORBIDDEN);
  client.send('send_action_goal', { action: '/fib', action_type: FIBONACCI });
  expect(await client.next('action_result')).toMatchObject(FORBIDDEN);
  expect(await client.call('/fib/_action/cancel_goal')).toMatchObject(FORBIDDEN);
  expect((await client.api('get_param_names')).names).toEqual(['/base:speed']);
  expect((await client.api('get_param', ['/base:label'])).successful).toBe(false);
});

async function expectReadOnly(peer, server, client) {
  await peer.do('declare_parameters', { node: 'base' });
  await peer.do('serve', { name: '/light', type: 'std_srvs/SetBool' });
  await (await peer.advertise('/count', 'std_msgs/Int32', { qos: LATCHED })).publish({ data: 1 });
  client.send('subscribe', { topic: '/count' });
  await client.received('/count');
  client.send('publish', { topic: '/count', msg: { data: 2 } });
  client.send('advertise_service', { service: '/mine', type: 'std_srvs/Empty' });
  expect(await client.call('/light')).toMatchObject(FORBIDDEN);
  expect((await client.api('set_param', ['/base:speed', '2.0'])).successful).toBe(false);
  await until(() => ['\\"publish\\"', 'advertise_service'].every((op) => server.stderr.includes(op)));
  expect((await peer.endpoints('/count')).publishers).toHaveLength(1);
  expect(await peer.do('parameter', { node: 'base', name: 'speed' })).toBe('1.0');
}

test('--read-only refuses whatever writes', async ({ world }) => {
  const { peer, server, client } = await bridged(world, '--read-only');
  await expectReadOnly(peer, server, client);
});

test("inside a plugin it shares the plugin's readers, and its guards", async ({ world }) => {
  const [peer, agent] = await world.both({ rosbridge: { port: 0 }, allowPublish: [], allowCall: [] });
  await expectReadOnly(peer, agent, await connect(world, await urlOf(agent)));
  await agent.request('subscribe', { uri: '/plugin_ros/count' });
  await until(() => agent.notifications('message').length > 0);
  await until(async () => (await peer.endpoints('/count')).readers.length === 1);
});

test('it follows simulated time', async ({ world }) => {
  const { peer, client } = await bridged(world, ...parameters({ use_sim_time: true }));
  await (await peer.advertise('/clock', 'rosgraph_msgs/Clock')).stream({ hz: 50, payload: { clock: { sec: 42 } } });
  expect(await until(async () => (await client.api('get_time')).time.sec)).toBe(42);
});

test('limits are refused with their cause, and cost the others nothing', async ({ world }) => {
  const server = await rosbridge(world, ...parameters({ max_clients: 2, max_message_size: 1000 }));
  const [client, other] = [await connect(world, server.url), await connect(world, server.url)];
  await expect(connect(world, server.url)).rejects.toThrow('503');
  for (const number of range(1025)) client.send('subscribe', { topic: `/t${number}` });
  await server.logged('1024 subscriptions');
  for (const id of range(17)) client.send('fragment', { id, data: '{', num: 0, total: 2 });
  await server.logged('16 fragmented messages');
  other.socket.send('x'.repeat(1001));
  expect(await other.closed).toBe(1009);
  await server.logged('Raise max_message_size');
  expect((await client.api('get_ros_version')).version).toBe(2);
});

test('a client that answers no ping is let go', async ({ world }) => {
  const server = await rosbridge(world, ...parameters({ websocket_ping_interval: 0.1, websocket_ping_timeout: 0.5 }));
  await (
    await connect(world, server.url, { autoPong: false })
  ).closed;
  expect(await server.logged('no ping')).toContain('websocket_ping_timeout');
});

// The launch file gives --ros-args twice.
test("neither a launch file's defaults nor rosapi's section lift a guard", async ({ world }) => {
  const settings = { rosbridge: { read_only: true, services_glob: ['/ok'] } };
  const file = world.file('s.json', { components: [{ id: 'plugin', name: 'plugin_ros', settings }] });
  const sections = world.file('p.yaml', {
    rosbridge_websocket: {
      ros__parameters: { topics_glob: `"['/ok', '/rosout']"`, services_glob: '', read_only: false },
    },
    rosapi: { ros__parameters: { topics_glob: '[*]' } },
  });
  const server = await rosbridge(world, '--settings', file, '--ros-args', '--ros-args', '--params-file', sections);
  const client = await connect(world, server.url);
  expect((await client.call('/ok')).values).toContain('read-only');
  expect((await client.api('topics')).topics).toEqual(['/rosout']);
});

const OWN = 'rosbridge_websocket:\n  ros__parameters:\n    max_clients: 3\n';

test.for([
  [
    'under a misspelt node',
    `${OWN}rosbridge_websockt:\n  ros__parameters:\n    read_only: true`,
    'only for other nodes',
  ],
  ['misspelt, under another node', 'rosbridge:\n  ros__parameters:\n    topic_glob: [/a]', 'only for other nodes'],
  ['of TLS, under another node', 'rosbridge:\n  ros__parameters:\n    certfile: a.pem', 'only for other nodes'],
  ['that is not indented enough', `${OWN}  read_only: true`, 'read_only is not under "ros__parameters"'],
  [
    'under a misspelt ros__parameters',
    'rosbridge_websocket:\n  ros_parameters:\n    token: s3cret',
    'token is not under',
  ],
  ['in a file that has been emptied', '# token: s3cret\n', 'holds no parameters'],
  ['that YAML takes for a number', `${OWN}    token: 007123`, 'in quotes'],
  ['as a flag after --ros-args', ['-p', 'max_clients:=3', '--token=s3cret'], '"--token" is not a ROS argument'],
  ['as a remapping', ['-r', 'token:=s3cret'], 'Give it with -p'],
  ['that is nested too deep', `${OWN}    security:\n      token: s3cret`, 'is inside security'],
  [
    "under the name of rosapi's program",
    `${OWN}rosapi_node:\n  ros__parameters:\n    params_glob: '[]'`,
    'only for other nodes',
  ],
  ['in a file with no sections', '{}', 'holds no parameters'],
  ['without its -p', ['token:=s3cret'], '"token" is not a ROS argument'],
])('a guard %s ends it at the start', async ([, given, reason], { world }) => {
  const args = Array.isArray(given) ? given : ['--params-file', world.file('p.yaml', given)];
  const command = world.command(['rosbridge', '--port', '0', '--ros-args', ...args]);
  await expect(urlOf(command)).rejects.toThrow('It has ended');
  await command.exited;
  expect(command.stderr).toContain(reason);
  expect(command.stderr).not.toContain('s3cret');
});

test("another node's guard and ROS's own options get a warning, and no empty or False value lifts a guard", async ({
  world,
}) => {
  const file = world.file('s.json', {
    components: [{ id: 'plugin', name: 'plugin_ros', settings: { rosbridge: { read_only: true } } }],
  });
  const sections = world.file('p.yaml', {
    rosbridge_websocket: { ros__parameters: { topics_glob: '' } },
    rosapi: { ros__parameters: { topics_glob: "['/rosout']" } },
    database: { ros__parameters: { token: 's3cret' } },
  });
  const more = ['-p', 'read_only:=False', '--log-level', 'warn', '--disable-rosout-logs'];
  const server = await rosbridge(world, '--settings', file, '--ros-args', '--params-file', sections, ...more);
  const client = await connect(world, server.url);
  expect((await client.call('/ok')).values).toContain('read-only');
  expect((await client.api('topics')).topics).toEqual(['/rosout']);
  await Promise.all([server.logged('token is given only for other nodes'), server.logged('--log-level warn')]);
});

test('a token may stand in the URL as it is, and each kind of refusal is logged', async ({ world }) => {
  const server = await rosbridge(world, '--token', 'ab+cd/ef==');
  for (const token of ['ab+cd/ef==', encodeURIComponent('ab+cd/ef==')])
    await connect(world, `${server.url}?token=${token}`, { origin: 'http://app.localhost:3000' });
  for (const origin of ['https://a.example', 'https://b.example', 'null', undefined])
    await expect(connect(world, server.url, { origin })).rejects.toThrow('40');
  for (const text of ['a.example', 'b.example', 'opened from a file', 'lacks the token']) await server.logged(text);
});

test("a later default lifts no guard, and a shared file's other nodes are left alone", async ({ world }) => {
  const file = world.file('p.yaml', {
    '/**/rosbridge_websocket': { ros__parameters: { read_only: true, topics_glob: "['/rosout']" } },
    rosbridge_websocket_public: { ros__parameters: { token: 'other' } },
    teleop: { ros__parameters: { deadman_button: 4, tokenizer: 'x', certfile: '' } },
  });
  const server = await rosbridge(
    world,
    '--ros-args',
    '--params-file',
    file,
    ...parameters({ read_only: false, topics_glob: '""' }),
  );
  const client = await connect(world, server.url);
  expect((await client.call('/ok')).values).toContain('read-only');
  expect((await client.api('topics')).topics).toEqual(['/rosout']);
});

test('a guard under the name without its namespace ends it at the start', async ({ world }) => {
  const file = world.file('p.yaml', {
    '/r1/rosbridge_websocket': { ros__parameters: { max_clients: 3 } },
    rosbridge_websocket: { ros__parameters: { read_only: true } },
  });
  await expect(rosbridge(world, '--ros-args', '-r', '__ns:=/r1', '--params-file', file)).rejects.toThrow(
    'It has ended',
  );
});
