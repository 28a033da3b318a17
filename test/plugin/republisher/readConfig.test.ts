import { expect, it } from 'vitest';
import { readRepublisherConfig } from '../../../src/plugin/republisher/readConfig.ts';
import { expectAgreement } from '../../support/python.ts';
import { catalog } from '../../support/types.ts';

const read = (text) => readRepublisherConfig(text, { namespace: '/', types: catalog });

it('reads static values as PyYAML does', () => {
  const values = [
    'yes',
    'off',
    'y',
    '1.10',
    '1.0',
    '010',
    '08',
    '1:30',
    '1e3',
    '1.5e+3',
    '0x1F',
    '1_000',
    '-0.0',
    '.5',
    '-.inf',
    '"1.10"',
    '!!str 1',
    '0',
    '""',
    '2020-01-01',
    '[1, a]',
    '{a: 1.0}',
    '18446744073709551616',
  ];
  const config = (value) => `static_publishers:\n- value: ${value}\n  out: {topic: t, key: k}`;
  expectAgreement(
    values.map((value) => [
      `yaml.safe_load(${JSON.stringify(`v: ${value}`)})["v"]`,
      read(config(value)).statics[0].value,
    ]),
  );
});

it('gives the line of each bad mapping, and keeps the rest', () => {
  const { inputs, disabled } = read(`
base: &base {field: linear.x, out: {topic: /out, key: k}}
republishers:
- topic: /cmd_vel
  msg_type: geometry_msgs/Twist
  mappings:
  - <<: *base
  - <<: *base
    field: linear.w
  - <<: *base
    mapping_options:
      filter: 'lambda x: x.y'
  - <<: *base
    mapping_type: everything
  - {field: linear, out: {topic: /cmd_vel, key: k}}
- topic: /out
  msg_type: std_msgs/String
  mappings: [{field: data, out: {topic: /cmd_vel, key: k}}]
- topic: /x
  msg_type: nope/X
  mappings: []`);
  expect(inputs.map(({ mappings }) => mappings.length)).toEqual([1, 0]);
  const expected = [
    /^line 9:.*no field "w"/,
    /^line 12:.*float64 has no field/,
    /^line 14:.*single_field/,
    /^line 15:.*feeds its own input/,
    /^line 18:.*feeds/,
    /^line 20:.*nope/,
  ];
  expect(disabled).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

it('refuses an alias bomb, a cycle and broken YAML, with the line', () => {
  const bomb = Array.from(
    { length: 30 },
    (_item, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}]`,
  ).join('\n');
  for (const text of [`a0: &a0 x\n${bomb}\nrepublishers: []`, 'republishers: &a [*a]'])
    expect(() => read(text)).toThrow(/^line \d+: .*aliases/);
  expect(() => read('republishers:\n\t- a')).toThrow(/^line 2/);
});

const entry = (members, options = '{}') =>
  read(`republishers:
- topic: /say
  msg_type: std_msgs/String
  ${members}
  mappings: [{field: data, mapping_options: ${options}, out: {topic: /out, key: 1.5}}]`);

it.each([
  ['qos: sensor_data', { qos: { reliability: 'best_effort', depth: 5 } }, 0],
  ['qos: "20"', { qos: { depth: 20 } }, 0],
  ['qos: 0', { qos: { depth: 10 } }, 1],
  ['qos: {depth: 3}', { qos: { depth: 10 } }, 1],
  ['qos_reliability: best_effort', { qos: { reliability: 'best_effort' } }, 0],
  ['latched: 1', { isLatched: true }, 0],
  ['latched: y', { isLatched: true }, 0],
  ['latched: 0', { isLatched: false }, 0],
  ['latched: "false"', { isLatched: false }, 0],
  ['on_change: 1', { mappings: [{ onChange: true, out: { key: '1.5' } }] }, 0],
])('takes %s, as the original does', (members, expected, warnings) => {
  const config = entry(members);
  expect([config.disabled, config.inputs[0], config.warnings.length]).toMatchObject([[], expected, warnings]);
});

it.each(['""', '" "', 'false'])('takes the filter %s for none', (filter) => {
  expect(entry('', `{filter: ${filter}}`).inputs[0].mappings).toMatchObject([{ filter: undefined }]);
});

it('names an unquoted lambda as the cause', () => {
  const mapping = (filter) =>
    `republishers:\n- topic: /a\n  msg_type: std_msgs/Int8\n  mappings:\n  - field: data\n    out: {topic: /o, key: k}\n    mapping_options:\n      filter:${filter}`;
  expect(() => read(mapping(' lambda x: x > 0'))).toThrow(/^line 8: .*Put the lambda in quotes/);
  expect(read(mapping('\n        lambda x: x > 0')).disabled[0]).toContain('Put the lambda in quotes');
});
