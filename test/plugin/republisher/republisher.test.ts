import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../../support/Agent.ts';
import { BEST_EFFORT } from '../../support/Peer.ts';
import { latch } from '../../support/streams.ts';
import { until } from '../../support/until.ts';
import { test } from '../../support/world.ts';

const OUT = '/inorbit/custom_data';
const texts = (peer, topic = OUT) => peer.seen(topic).map(({ payload }) => payload.data);
const out = (key) => `out: {topic: ${OUT}/0, key: ${key}}`;

test('all four mapping types give Python’s text, and an error costs only its own output', async ({ world, expect }) => {
  const yaml = `
republishers:
- topic: diagnostics
  msg_type: diagnostic_msgs/msg/DiagnosticArray
  mappings:
  - {field: header.stamp, ${out('stamp')}}
  - {field: header.frame_id, mapping_options: {filter: 'lambda x: x[9] == "a"'}, ${out('failing')}}
  - field: status
    mapping_type: array_of_fields
    mapping_options: {fields: [level, name], filter: 'lambda x: x.level == 1 or x.level == bytes(1)'}
    ${out('status')}
  - {mapping_type: serialize, mapping_options: {fields: [header]}, ${out('whole')}}
  - {field: header, mapping_type: json_of_fields, mapping_options: {fields: [stamp, stamp.sec, nope]}, ${out('json')}}
- topic: /battery
  msg_type: sensor_msgs/BatteryState
  on_change: yes
  mappings:
  - {field: voltage, ${out('volts')}}
  - {field: present, ${out('present')}}
  - {field: POWER_SUPPLY_STATUS_FULL, ${out('constant')}}
  - {field: cell_voltage, mapping_type: array_of_fields, mapping_options: {filter: 'lambda v: v > 5'}, ${out('cells')}}
  - {field: voltag, ${out('typo')}}
- {topic: /rosout, msg_type: rosgraph_msgs/Log, mappings: []}
`;
  const file = world.file('config.yaml', Buffer.from(`\uFEFF${yaml.replaceAll('\n', '\r\n')}`, 'utf16le'));
  const [peer, agent] = await world.both({ republisherConfigFile: file, allowPublish: [], publisherLifetime: 0.1 });
  expect(agent.info.warnings).toEqual([
    expect.stringMatching(/line 22: the mapping "typo".*"voltage"/),
    expect.stringContaining('"nope" is left out'),
  ]);
  await peer.listen(OUT, 'std_msgs/String');
  await until(async () => (await agent.request('status')).publishers[0]?.subscribers === 1);
  const status = [0, 1, 2].map((level) => ({ level, name: `é${level}` }));
  await latch(peer, '/diagnostics', 'diagnostic_msgs/DiagnosticArray', {
    header: { stamp: { sec: 1_700_000_000, nanosec: 123_456_789 } },
    status,
  });
  await peer.received(OUT, 4);
  const battery = await peer.advertise('/battery', 'sensor_msgs/BatteryState', { qos: BEST_EFFORT });
  await battery.stream({ hz: 50, payload: { voltage: 12.6, cell_voltage: [1] } });
  await until(async () => (await agent.reading('/battery')).received > 10);
  await expect
    .poll(() => texts(peer))
    .toEqual([
      'stamp=1700000000123.4568',
      'status={"data": [{"level": "\\u0000", "name": "\\u00e90"}, {"level": "\\u0001", "name": "\\u00e91"}]}',
      'whole={"header": {"stamp": {"sec": 1700000000, "nanosec": 123456789}, "frame_id": ""}}',
      'json={"stamp": 1700000000123.4568, "stamp.sec": 1700000000}',
      'volts=12.600000381469727',
      'present=False',
      'constant=4',
      'cells={"data": []}',
    ]);
  expect(agent.stderr).toMatch(/failing.*line 7 failed/);
  expect((await agent.publish(OUT, undefined, { data: 'x' })).error.code).toBe(-32013);
});

test('alone, it gives each late listener the static values and the last of every latched key', async ({ world }) => {
  const file = world.file(
    'config.yaml',
    `
republishers:
- {topic: /point, msg_type: geometry_msgs/Point, latched: true, mappings: [{field: x, ${out('x')}}, {field: y, mapping_options: {filter: 'lambda y: y'}, ${out('y')}}]}
- {topic: /point, msg_type: geometry_msgs/Point, mappings: [{field: x, out: {topic: /seen, key: x}}, {field: z, ${out('z')}}]}
static_publishers:
- {value: 0, ${out('zero')}}
- {value_from: {environment_variable: SITE}, ${out('site')}}
- {value_from: {environment_variable: UNSET}, ${out('unset')}}
- {value_from: {package_version: bridge_test_msgs}, ${out('version')}}
- {value_from: {package_version: rospy}, ${out('rospy')}}`,
  );
  const peer = await world.peer();
  await peer.listen('/seen', 'std_msgs/String');
  const point = await latch(peer, '/point', 'geometry_msgs/Point', { x: 1, y: 2 });
  const republisher = world.command(['republish', '--ros-args', '-r', '__node:=kv', '-p', `config:=${file}`], {
    SITE: 'a=b',
  });
  republisher.process.stdin.end();
  await point.matched(2);
  await until(async () => (await point.publish({ x: 3 })) ?? peer.seen('/seen').length > 0);
  expect((await peer.received('/seen'))[0]).toEqual({ data: 'x=3.0' });
  for (const listener of [peer, await world.peer()]) {
    await listener.listen(OUT, 'std_msgs/String');
    await listener.received(OUT, 5);
    expect(texts(listener).slice(0, 5)).toEqual(['zero=0', 'site=a=b', 'version=1.2.3', 'x=3.0', 'y=2.0']);
  }
  expect(await peer.do('node_names')).toContain('kv');
  expect(await republisher.kill('SIGINT')).toBe(0);
});

test('the example runs on the demo robot, check reads it, and a broken file stops the start', async ({ world }) => {
  const example = join(ROOT, 'examples/republisher.yaml');
  const [peer] = await Promise.all([world.peer(), world.demoRobot()]);
  await peer.listen(OUT, 'std_msgs/String');
  const parameters = world.file('params.yaml', `/**:\n  ros__parameters:\n    config: ${example}`);
  world.command(['republish', '--ros-args', '--params-file', parameters]);
  await until(() =>
    ['model=demo robot', 'map_width=160', 'battery=0.8'].every((start) =>
      texts(peer).some((text) => text.startsWith(start)),
    ),
  );
  expect(await world.run(['check', example])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/format +republisher/),
    stderr: '',
  });
  expect(await world.run(['republish', world.file('bad.yaml', 'republishers: [')])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('line 1'),
  });
});
