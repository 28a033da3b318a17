import { expect } from 'vitest';
import { parseRosArguments, readSimTime } from '../../src/cli/rosArguments.ts';
import { rosbridgeParameters } from '../../src/cli/rosbridgeParameters.ts';
import { listOf } from '../../src/host/settings/rosbridgeSettings.ts';
import { test } from '../support/world.ts';

const OWN = 'rosbridge_websocket';

function read(world, sections, node = OWN, ...more) {
  const entries = Object.entries(sections).map(([name, values]) => [name, { ros__parameters: values }]);
  const args = ['--params-file', world.file('p.yaml', Object.fromEntries(entries)), ...more];
  const warnings = [];
  const given = rosbridgeParameters(parseRosArguments(args, 'all'), `/${node}`, '/rosapi', warnings);
  return { given: Object.fromEntries(given), warnings };
}

test.for([
  [{ topics_pub_glob: '[]' }, { topics_glob: '[*]' }],
  [{ topics_glob: '[/only]' }, { topics_sub_glob: '[*]' }],
])("rosapi's topic globs widen nothing, case %#", ([own, rosapi], { world }) => {
  expect(read(world, { [OWN]: own, rosapi })).toEqual({
    given: own,
    warnings: [expect.stringContaining('of /rosapi is ignored')],
  });
});

test.for([
  [OWN, 'web_bridge'],
  [`${OWN}_node`, OWN],
  ['rosbridge_websoket', OWN],
])("rosapi's section does not excuse a guard under %s when the node is %s", ([section, node], { world }) => {
  const sections = { [section]: { topics_glob: '[/only]' }, rosapi: { topics_glob: '[*]' } };
  expect(() => read(world, sections, node)).toThrow('only for other nodes');
});

test.for([
  ['bridge_a', 'bridge_b'],
  ['bridge1', 'bridge2'],
])('one file serves %s and %s', ([other, node], { world }) => {
  const sections = { [other]: { topics_glob: '[/only]' }, [node]: { use_compression: true } };
  expect(read(world, sections, node).given).toEqual({ use_compression: true });
});

test("-p takes YAML's words for true and false, and only our own use_sim_time is checked", ({ world }) => {
  const sections = { ekf: { use_sim_time: '$(var use_sim_time)' } };
  const { given } = read(world, sections, OWN, '-p', 'use_compression:=yes', '-p', 'open:=off');
  expect(given).toEqual({ use_compression: true, open: false });
  expect(() => readSimTime('ture')).toThrow('must be true or false');
});

test('only the empty text is no list', () => {
  expect(['', "''", ' ', '[]'].map(listOf)).toEqual([undefined, undefined, [], []]);
});

test.for([
  ['a: {ros__parameters: {}}\n---\nb: {ros__parameters: {}}', 'line 2: a second document starts here'],
  ['```yaml\na:\n  ros__parameters: {}\n```', 'Remove the lines with ```'],
])('a file that is no single document is refused with the cause, case %#', ([text, cause], { world }) => {
  expect(() => parseRosArguments(['--params-file', world.file('p.yaml', text)], 'all')).toThrow(cause);
});
