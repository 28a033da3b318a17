import { expect, inject } from 'vitest';
import { LATCHED } from '../support/Peer.ts';
import { latch } from '../support/streams.ts';
import { test } from '../support/world.ts';

/** Runs the commands two at a time, since each starts a plugin. */
async function run(world, ...commands) {
  const results = [];
  for (let at = 0; at < commands.length; at += 2)
    results.push(...(await Promise.all(commands.slice(at, at + 2).map((args) => world.run(args)))));
  return results;
}

const saying = (code, text) => ({ code, stderr: expect.stringContaining(text) });

test('pub takes YAML, a type, a rate, a count and a QoS', async ({ world }) => {
  const peer = await world.peer();
  await peer.listen('/cmd_vel', 'geometry_msgs/TwistStamped');
  await peer.listen('/basic', 'test_msgs/BasicTypes');
  await peer.listen('/say', 'std_msgs/String');
  const piped = world.command(['pub', '/say', '--stdin']);
  piped.write(Buffer.from('\ufeffdata: 007\r\n', 'utf16le'));
  const results = await run(
    world,
    [
      'topic',
      'pub',
      '-r20',
      '--times',
      '3',
      '/cmd_vel',
      'geometry_msgs/msg/TwistStamped',
      '{header: auto, twist: {linear: {x: .5, y: -1}}}',
    ],
    [
      'pub',
      '-1',
      '-w',
      '1',
      '/basic',
      '\ufeff{bool_value: 1, byte_value: !!binary Ag==, int64_value: 9007199254740993, float64_value: 1e-3}',
    ],
  );
  expect([...results.map(({ code }) => code), await piped.end()]).toEqual([0, 0, 0]);
  const twists = await peer.received('/cmd_vel', 3);
  expect(twists).toMatchObject(Array(3).fill({ twist: { linear: { x: 0.5, y: -1 } } }));
  expect(twists[0].header.stamp.sec).toBeGreaterThan(0);
  expect(await peer.received('/basic')).toMatchObject([{ bool_value: true, byte_value: 2, float64_value: 0.001 }]);
  expect(peer.seen('/basic')[0].line).toContain('9007199254740993');
  expect(await peer.received('/say')).toEqual([{ data: '007' }]);
  world.command([
    'pub',
    '/late',
    'std_msgs/Empty',
    '--once',
    '--qos-durability',
    'transient_local',
    '--keep-alive',
    '60',
  ]);
  await peer.listen('/late', 'std_msgs/Empty', { qos: LATCHED });
  await peer.received('/late');
});

test('mistakes are named in the words of the command line', async ({ world }) => {
  const peer = await world.peer();
  await peer.listen('/cmd_vel', 'geometry_msgs/Twist');
  await peer.do('declare_parameters', { node: 'driver' });
  const results = await run(
    world,
    ['pub', '/cmd_vl', '{linear: {x: 1}}'],
    ['pub', '/cmdvel', 'geometry_msgs/Twist'],
    ['echo', '/cmd_vle', '--timeout', '100'],
    ['describe', 'cmd_vell'],
    ['echo', '/cmd_vel', 'std_msgs/msg/Bool'],
    ['param', 'get', '/drivr', 'speed'],
    ['pub', '/cmd_vel', '{linear: {x:1}}'],
    ['pub', '/cmd_vel', '{}', '--once', '--times', '2'],
    ['doctor', '--once'],
    ['pub', '/cmd_vel', '{linear: {x: }}'],
    ['pub', '/cmd_vel', '{linear}'],
    ['pub', '/cmd_vl', '{}', '--max-wait-time-secs', '0.1', '--no-daemon'],
    ['param', 'get', '/driver', 'sped'],
  );
  const meant = 'Did you mean "/cmd_vel"?';
  expect(results).toMatchObject([
    saying(1, meant),
    saying(0, meant),
    saying(1, meant),
    saying(1, meant),
    saying(1, 'is geometry_msgs/Twist, not std_msgs/Bool'),
    saying(1, 'Did you mean "/driver"?'),
    saying(2, '"x: 1"'),
    saying(2, 'Keep one'),
    saying(2, 'Choose from'),
    saying(2, '"x" has no value'),
    saying(2, '"linear" has no value'),
    saying(1, meant),
    saying(1, 'Did you mean "speed"?'),
  ]);
  expect(results[2].stderr).toContain('--timeout 100 means 100 milliseconds');
  expect(results.map(({ stderr }) => stderr).join('')).not.toMatch(/uri|meta\.|plugin_ros/);
  const latin1 = world.command([], {}, ['/bin/sh', '-c', String.raw`"$0" pub /cmd_vel "$(printf 'data: caf\351')"`]);
  expect({ code: await latin1.end(), stderr: latin1.stderr }).toEqual(saying(2, 'not UTF-8'));
  expect(peer.seen('/cmd_vel')).toEqual([]);
});

test('list, info, describe, echo, hz and bw show a robot', async ({ world }) => {
  const peer = await world.peer();
  await peer.listen('/cmd_vel', 'geometry_msgs/Twist');
  await latch(peer, '/fix', 'sensor_msgs/NavSatFix', { header: { frame_id: 'x'.repeat(150) } });
  await (await peer.advertise('/beat', 'std_msgs/String')).stream({ hz: 20, padding: 991 });
  const [list, info, described, cut, whole, hz, bw, help] = await run(
    world,
    ['topic', 'list', '-t'],
    ['topic', 'info', '/cmd_vel', '-v'],
    ['describe', '/fix'],
    ['topic', 'echo', '/fix', 'sensor_msgs/msg/NavSatFix', '--once'],
    ['echo', '/fix', '-1', '-f', '--field', 'header.frame_id'],
    ['hz', '/beat', '--once', '-w', '10'],
    ['bw', '/beat', '--once', '--json'],
    ['help', 'topic', 'pub'],
  );
  expect(list.stdout).toMatch(/^\/cmd_vel +topic +geometry_msgs\/Twist/m);
  expect(info.stdout).toMatch(/Publisher count: +0\nSubscription count: +1\n +peer \(reliable, volatile\)/);
  expect(described.stdout).toMatch(/^latitude +float64[^]*^status.STATUS_NO_FIX +int8 +-1$/m);
  expect(cut.stdout).toContain('cut from 150 characters');
  expect(whole.stdout).toContain(`"${'x'.repeat(150)}"`);
  expect(hz.stdout).toMatch(/^average rate: \d+\.\d+\n.*window: \d+$/);
  const { size, rate, bandwidth, interval } = JSON.parse(bw.stdout);
  expect([size.min, size.max, bandwidth / rate, rate * interval.mean]).toEqual([
    1000,
    1000,
    expect.closeTo(1000),
    expect.closeTo(1),
  ]);
  expect(help.stdout).toContain('pub TOPIC');
});

test('call and param set take YAML and a type', async ({ world }) => {
  const peer = await world.peer();
  await peer.do('serve', { name: '/halt', type: 'std_srvs/SetBool' });
  await peer.do('declare_parameters', { node: 'driver' });
  const results = await run(
    world,
    ['service', 'call', '/halt', 'std_srvs/srv/SetBool', 'data: True', '-r', '20', '--times', '2'],
    ['call', '/halt', 'std_srvs/srv/Trigger'],
    ['param', 'set', '/driver', 'on', 'False'],
    ['param', 'list'],
  );
  expect(results).toMatchObject([
    { code: 0 },
    saying(1, 'is std_srvs/SetBool'),
    { code: 0 },
    { stdout: expect.stringMatching(/^\/driver +speed$/m) },
  ]);
  expect(await peer.received('/halt', 2, 'request')).toEqual([{ data: true }, { data: true }]);
  expect(await peer.do('parameter', { node: 'driver', name: 'on' })).toBe('False');
  for (const [words, expected] of [
    [['2.0'], '2.0'],
    // Foxy's parameters keep the type of their present value, unless another is named.
    ...(inject('ros').distro === 'foxy' ? [] : [[['[a, b]'], "['a', 'b']"]]),
    [['double', '3'], '3.0'],
  ]) {
    await world.run(['param', 'set', '/driver', 'anything', ...words]);
    expect(await peer.do('parameter', { node: 'driver', name: 'anything' })).toBe(expected);
  }
});
