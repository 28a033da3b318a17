import { expect } from 'vitest';
import { readThroughPlugin, validator } from '../../support/conversion.ts';
import { LATCHED } from '../../support/Peer.ts';
import { range } from '../../support/until.ts';
import { ros, test } from '../../support/world.ts';

const FIXTURES = [
  ...[
    'Arrays',
    'BasicTypes',
    ...(ros.isBeforeHumble ? [] : ['BoundedPlainSequences']),
    'BoundedSequences',
    'Builtins',
    'Constants',
    'Defaults',
    'Empty',
  ],
  ...['MultiNested', 'Nested', 'Strings', 'UnboundedSequences', 'WStrings'],
].map((name) => [`/${name}`, `test_msgs/${name}`]);

/** Has the plugin publish the JSON text, and returns what rclpy received. */
async function writeThroughPlugin(peer, agent, type, text) {
  const topic = `/down/${type}`;
  const count = peer.seen(topic).length;
  if (count === 0) await peer.listen(topic, type, { qos: LATCHED });
  await agent.request(
    'publish',
    `{"uri":"/plugin_ros${topic}","meta":{"ros.type":"${type}"},"qos":{"durability":"transient_local"},"payload":${text}}`,
  );
  await peer.received(topic, count + 1);
  return peer.seen(topic).at(-1);
}

test('ROS’s own fixtures go up unchanged, as rclpy judges, and satisfy their schemas', async ({ world }) => {
  const [peer, agent] = await world.both();
  for (const [topic, type] of FIXTURES) {
    const count = (await peer.do('fixture_texts', { type })).length;
    const { id } = await peer.advertise(topic, type, { qos: { ...LATCHED, depth: count } });
    for (const index of range(count, 0)) await peer.do('publish_fixture', { id, type, index });
    const faults = await validator(agent, type);
    for (const [index, message] of (await (await agent.subscribe(topic)).take(count)).entries()) {
      expect(await peer.do('is_fixture', { type, index, text: message.line }), `${type} ${index}`).toBe(true);
      expect(faults(message.payload)).toEqual([]);
    }
  }
});

test('ROS’s own fixtures go down unchanged, as rclpy judges', async ({ world }) => {
  const [peer, agent] = await world.both();
  for (const [, type] of FIXTURES) {
    for (const [index, text] of (await peer.do('fixture_texts', { type })).entries()) {
      await writeThroughPlugin(peer, agent, type, text);
      expect(await peer.do('is_fixture', { type, index, topic: `/down/${type}` }), `${type} ${index}`).toBe(true);
    }
  }
});

test('awkward values go up in the documented form', async ({ world }) => {
  const [peer, agent] = await world.both();
  const nans = Array(9).fill('nan');
  const rows = [
    [
      'sensor_msgs/NavSatFix',
      { latitude: 'nan', position_covariance: nans },
      ['"latitude":"nan"', JSON.stringify(nans)],
    ],
    [
      'sensor_msgs/LaserScan',
      { ranges: [1.5, '+inf', '-inf', 'nan', 0.1] },
      ['"ranges":[1.5,"+inf","-inf","nan",0.1]'],
    ],
    ['sensor_msgs/Image', { data: [0, 1, 255] }, ['"data":"AAH/"']],
    ['std_msgs/Byte', { data: 1 }, ['{"data":1}']],
    ['std_msgs/Char', { data: 200 }, ['{"data":200}']],
    ['std_msgs/ByteMultiArray', { data: [0, 255] }, ['"data":"AP8="']],
    ['std_msgs/String', { data: 'é\n"\\日😀' }, ['{"data":"é\\n\\"\\\\日😀"}']],
    ['test_msgs/WStrings', { wstring_value: 'é日😀' }, ['"wstring_value":"é日😀"']],
    [
      'bridge_test_msgs/Drive',
      { wheels: [{ speed: 2.5 }], switches: [true, false, false, true, true], serial: range(16, 0) },
      [
        '"wheels":[{"side":1,"speed":2.5,"label":"front"}],"switches":[true,false,false,true,true],"serial":"AAECAwQFBgcICQoLDA0ODw=="',
        '"ticks":18446744073709551615}',
      ],
    ],
    [
      'bridge_test_msgs/OnlyIdl',
      { gains: [0.25], blob: [255], big: [-1, 2] },
      ['{"count":7,"gains":[0.25],"blob":"/w==","sequence_name":""', '"big":[-1,2]'],
    ],
  ];
  for (const [type, payload, texts] of rows) {
    const { line } = await readThroughPlugin(peer, agent, type, payload);
    for (const text of texts) expect(line).toContain(text);
  }
});

test('every accepted form goes down as meant', async ({ world }) => {
  const [peer, agent] = await world.both();
  const rows = [
    ['sensor_msgs/Image', '{"data":"AAH/"}', '"data": "AAH/"'],
    ['sensor_msgs/Image', '{"data":[0,1,255]}', '"data": "AAH/"'],
    ['std_msgs/Char', '{"data":200}', '{"data": 200}'],
    ['std_msgs/ByteMultiArray', '{"data":[0,255]}', '"data": "AP8="'],
    ['test_msgs/WStrings', '{"wstring_value":"é日😀"}', '"wstring_value": "\\u00e9\\u65e5\\ud83d\\ude00"'],
    ['sensor_msgs/Joy', '{"axes":[0,1],"buttons":[1.0,1e3,"7"]}', '"axes": [0.0, 1.0], "buttons": [1, 1000, 7]'],
    ['std_msgs/Int64', '{"data":2343141149457253134}', '{"data": 2343141149457253134}'],
    ['std_msgs/UInt64', '{"data":18446744073709551615}', '{"data": 18446744073709551615}'],
    ['std_msgs/Float64', '{"data":-0}', '{"data": -0.0}'],
    ['std_msgs/Float64', '{"data":"-Infinity"}', '{"data": "-inf"}'],
    [
      'geometry_msgs/Pose',
      '{"position":{"x":1,"y":null}}',
      '{"x": 1.0, "y": 0.0, "z": 0.0}, "orientation": {"x": 0.0, "y": 0.0, "z": 0.0, "w": 1.0}',
    ],
    [
      'bridge_test_msgs/Drive',
      `{"serial":[${range(16, 0)}],"switches":[true,false,true,true,false]}`,
      '[true, false, true, true, false], "serial": "AAECAwQFBgcICQoLDA0ODw=="',
    ],
    [
      'geometry_msgs/PoseStamped',
      '{"header": {"stamp": {"secs": 0, "nsecs": 0}, "frame_id": "map", "seq": 1}, "pose": {"position": {"x": 1, "y": 2, "z": 3}, "orientation": {"x": 0, "y": 0, "z": 0, "w": 1}}}',
      '{"stamp": {"sec": 0, "nanosec": 0}, "frame_id": "map"}, "pose": {"position": {"x": 1.0, "y": 2.0, "z": 3.0}',
    ],
  ];
  for (const [type, text, expected] of rows)
    expect((await writeThroughPlugin(peer, agent, type, text)).line).toContain(expected);

  for (const text of ['{}', '{"header":{"frame_id":"map"}}', '{"header":{"stamp":"now"}}']) {
    const before = Math.floor(Date.now() / 1000);
    const { sec } = (await writeThroughPlugin(peer, agent, 'geometry_msgs/PoseStamped', text)).payload.header.stamp;
    expect(sec).toSatisfy((value) => value >= before && value <= Date.now() / 1000);
  }
});

test('a payload that does not fit is refused with its path, and nothing is published', async ({ world }) => {
  const agent = await world.agent();
  const rows = [
    ['geometry_msgs/Twist', { linaer: { x: 1 } }, 'linaer', 'Did you mean "linear"?'],
    ['bridge_test_msgs/Drive', { serial: range(15) }, 'serial', 'exactly 16'],
    ['sensor_msgs/Joy', { buttons: [0, 0.5] }, 'buttons[1]', 'whole number'],
    ['sensor_msgs/Image', { data: { 0: 1, 1: 2 } }, 'data', 'base64 or an array'],
    ['bridge_test_msgs/Drive', { wheels: [{}, { label: 'far too long' }] }, 'wheels[1].label', '8 bytes'],
  ];
  for (const [type, payload, path, text] of rows) {
    const { error } = await agent.publish('/refused', type, payload);
    expect(error).toEqual({ code: -32602, message: expect.stringContaining(text), data: { path } });
  }
  expect((await agent.request('status')).publishers).toEqual([]);
});
