import fc from 'fast-check';
import { expect, inject, it } from 'vitest';
import { compileFilter } from '../../../src/plugin/pythonEmulation/compileFilter.ts';
import { repr } from '../../../src/plugin/pythonEmulation/render.ts';
import { PyMessage } from '../../../src/plugin/pythonEmulation/values.ts';
import { compileMapping } from '../../../src/plugin/republisher/mappings.ts';
import { expectAgreement } from '../../support/python.ts';
import { catalog } from '../../support/types.ts';
import { expressions } from './expressions.ts';

function interpret(text) {
  try {
    return repr(compileFilter(`lambda x: ${text}`, undefined)(3n));
  } catch {
    return null;
  }
}

// Python 3.8, which Foxy and Galactic have, lacks some of the methods and operators.
it
  .skipIf(inject('ros').isBeforeHumble)
  .each(['int', 'float', 'text', 'bytes', 'list', 'texts', 'tuple', 'dict', 'bool', 'any', 'named', 'loose'])(
  'gives what Python gives for expressions of the kind %s, and fails where it fails',
  (kind) => {
    const texts = fc.sample(expressions[kind], kind === 'text' ? 6000 : 2000);
    const answers = expectAgreement(texts.map((text) => [`repr((lambda x: ${text})(3))`, interpret(text)]));
    expect(answers.filter((answer) => answer !== null).length).toBeGreaterThan((texts.length * 5) / 12);
  },
);

it.each([
  ['lambda x: __import__("os")', 'not supported'],
  ['lambda x: open("/etc/passwd")', 'not supported'],
  ['lambda x: x.__dict__', 'not a field'],
  ['lambda x: x.lowr()', 'Did you mean "lower"'],
  ['lambda x: x.append(1)', 'changes nothing'],
  ['lambda x: x.pop()', 'changes nothing'],
  ['lambda x: x == true', 'Did you mean "True"'],
  ['lambda x: math.isnann(x)', 'Did you mean "isnan"'],
  ['lambda x: x = 1', 'write =='],
  ['lambda x, y: x', 'must be a lambda'],
  ['lambda x: 1); (2', 'not valid'],
  ['lambda x: x >', 'not valid'],
  ['lambda x: f"{x"', 'not valid'],
  ['x > 1', 'must be a lambda'],
  [`lambda x: ${'('.repeat(1900)}`, 'not valid'],
  [`lambda x: ${'('.repeat(5000)}`, 'longer than'],
])('refuses the filter %s at load', (text, reason) => {
  expect(() => compileFilter(text, undefined)).toThrow(reason);
});

it.each([
  '9 ** 9 ** 9',
  '[] * 10 ** 400 or any(0 for i in range(10 ** 18))',
  '("a" * 1000000).rfind("a" * 500000 + "b")',
  '"a" * 20200 + "b" + "a" * 20000 in "a" * 2000000',
  '[r := range(2)] and [(r := r[::2 ** 4000]) and 1 for i in range(2000)]',
  'list(range(2 ** 4000, 2 ** 4000 + 900000))',
  '("{0}" * 170).format("a" * 3000000)',
  '1 << 10 ** 9',
  '2 ** 4000 * 2 ** 4000',
  '"a" * 10 ** 9',
  '[0] * 10 ** 9',
  'bytes(10 ** 10)',
  'x.center(10 ** 9)',
  'f"{1:0{10 ** 9},}"',
  '"%.999999999f" % 1',
  '("a" * 9999).replace("a", "b" * 9999)',
  '("a" * 9999).join("b" * 9999)',
  'sum(range(10 ** 12))',
  'any(0 for a in range(9999) for b in range(9999))',
  'str([[[[0] * 999] * 999] * 999])',
  '[[[0] * 999] * 999] * 999 == [[[0] * 999] * 999] * 999',
  '{(((0,) * 999,) * 999,) * 999}',
  '(lambda f: f(f, 50))(lambda f, n: n and f(f, n - 1) + f(f, n - 1))',
])('stops %s', (text) => {
  expect(() => compileFilter(`lambda x: ${text}`, undefined)('text')).toThrow(/more than/);
});

function render(name, members, options, bytes = 0) {
  const type = catalog.message(name);
  return compileMapping(
    type,
    { type: 'single_field', ...options },
    expect.unreachable,
  )(new PyMessage(type, members), bytes);
}

it('lets a filter go through a large message', () => {
  const data = new Int8Array(1_000_000).fill(1);
  const options = {
    type: 'json_of_fields',
    field: '',
    fields: ['data'],
    filter: 'lambda m: any(v > 1 for v in m["data"])',
  };
  expect(render('std_msgs/Int8MultiArray', { data }, options, data.length)).toBeUndefined();
});

it.each([
  'x.level == 2 and x.level == b"\\x02" and x.level == x.ERROR',
  'x.level in {1, 2} and 2 in {x.level} and x.level & 2 and int(x.level) > 1',
  'any(v.key.lower() == "heat" for v in x.values[:1])',
  'not (hasattr(x, "nope") and x.nope)',
])('keeps a status by %s', (body) => {
  const status = [{ level: 2, name: 'n', values: [{ key: 'Heat', value: '' }] }];
  const options = { type: 'array_of_fields', field: 'status', fields: ['name'], filter: `lambda x: ${body}` };
  expect(render('diagnostic_msgs/DiagnosticArray', { status }, options)).toBe('{"data": [{"name": "n"}]}');
});

it('finds a wrong field inside a comprehension at load', () => {
  const options = { field: 'status', filter: 'lambda x: any(s.levle for s in x)' };
  expect(() => render('diagnostic_msgs/DiagnosticArray', {}, options)).toThrow('Did you mean "level"');
});
