import { expect, it } from 'vitest';
import { parameterValue } from '../../src/cli/parameterValue.ts';

it.each([
  ['False', true, false],
  ['2', null, 2n],
  ['2.0', null, 2, 'double'],
  ['1e3', null, 1000, 'double'],
  ['-.inf', null, -Infinity, 'double'],
  ['[1, 2.0]', null, [1n, 2], 'double_array'],
  ['[a, no, 1]', null, ['a', 'no', '1']],
  ['[01, 02]', ['x'], ['01', '02']],
  ['\ufeff[]', [1], []],
  ['off', 'text', 'off'],
  ['[1]', 'text', '[1]'],
  ["'1'", null, '1'],
  ['!!str off', null, 'off'],
  ['a: b  # c', null, 'a: b  # c'],
  ['room #4', null, 'room #4'],
  ['', 'text', ''],
])('%j, for a parameter that is %j', (text, current, value, type = undefined) =>
  expect(parameterValue(text, current, undefined)).toEqual({ value, type }),
);
