import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from '@foxglove/rosmsg';
import { MessageReader } from '@foxglove/rosmsg2-serialization';
import { expect } from 'vitest';
import { definitionText } from '../../../src/messages/definitions/definitionText.ts';
import { latch } from '../../support/streams.ts';
import { catalog, converter } from '../../support/types.ts';
import { ros, test } from '../../support/world.ts';

const decode = (definition, cdr) => new MessageReader(parse(definition, { ros2: true })).readMessage(cdr);

test('format=cdr and types/definition are all that another decoder needs', async ({ world }) => {
  const [peer, agent] = await world.both();
  const path = { header: { frame_id: 'map' }, poses: [{ pose: { position: { y: 4.5 } } }] };
  await latch(peer, '/path', 'nav_msgs/Path', path);
  const [raw, plain] = [await agent.subscribe('/path?format=cdr&int=1s'), await agent.subscribe('/path')];
  const [{ payload, meta, latched }] = await raw.take();
  const { type, definition, hash } = await agent.request('types/definition', { type: meta['ros.type'] });
  expect([type, latched]).toEqual(['nav_msgs/Path', true]);
  if (ros.isBeforeIron) expect(hash).toBeUndefined();
  else {
    const built = JSON.parse(readFileSync(join(ros.prefix, 'share/nav_msgs/msg/Path.json'), 'utf8'));
    expect(built.type_hashes).toContainEqual({ type_name: 'nav_msgs/msg/Path', hash_string: hash });
  }
  expect(decode(definition, Buffer.from(payload.cdr, 'base64'))).toMatchObject(path);
  expect((await plain.take())[0].payload).toMatchObject(path);
  expect(definition).toMatch(/^# .*[^]*\n={80}\nMSG: geometry_msgs\/PoseStamped\n/);
  expect(definition.match(/MSG: std_msgs\/Header/g)).toHaveLength(1);
  expect((await agent.refusal('subscribe', { uri: '/plugin_ros/path?format=cdr&fields=header' })).code).toBe(-32602);
  expect((await agent.refusal('types/definition', { type: 'std_srvs/SetBool' })).message).toContain('SetBool_Request');
});

test.for([
  ['bridge_test_msgs/OnlyIdl', {}],
  ['test_msgs/srv/Arrays_Request', { string_values_default: ['', 'max value', 'min value'] }],
  ['test_msgs/action/Fibonacci_FeedbackMessage', { feedback: {} }],
])('%s, which has no .msg file, gets a definition that decodes it', ([name, expected]) => {
  const type = catalog.message(name);
  const decoded = decode(definitionText(catalog, type), converter.toCdr(type, {}));
  expect(Object.keys(decoded)).toEqual(type.fields.map((field) => field.name));
  expect(decoded).toMatchObject(expected);
});

test('a definition that is made from an .idl file has its types, bounds, defaults and constants', () => {
  const [own] = definitionText(catalog, catalog.message('bridge_test_msgs/OnlyIdl')).split(/\n=+\n/);
  expect(own.trim().split('\n')).toEqual([
    'int16 LIMIT=-3',
    'uint32 count 7',
    'float64[<=3] gains',
    'byte[] blob',
    'string<=10 sequence_name',
    'geometry_msgs/Point corner',
    'int64[2] big',
  ]);
});
