import fc from 'fast-check';
import { it } from 'vitest';
import { dumps, str } from '../../../src/plugin/pythonEmulation/render.ts';
import { Dict } from '../../../src/plugin/pythonEmulation/values.ts';
import { expectAgreement } from '../../support/python.ts';

const doubleOf = (value) => `double('${Buffer.from(Float64Array.of(value).buffer).reverse().toString('hex')}')`;

it('renders floats, text and bytes as Python does', () => {
  const floats = [
    0.0001,
    1e-5,
    1e15,
    1e16,
    -0,
    ...fc.sample(
      fc.oneof(
        fc.double(),
        fc.float(),
        fc.double({ min: -1e17, max: 1e17 }),
        fc.integer().map((value) => value / 1000),
      ),
      5000,
    ),
  ];
  const letters = fc.oneof(
    fc.constantFrom(...'\'"\\ \n\x7f\u00a0\u00ad\u2028é日😀/'),
    fc.string({ unit: 'binary-ascii', maxLength: 2 }),
  );
  const texts = fc.sample(fc.string({ unit: letters }), 2000);
  expectAgreement([
    ...floats.flatMap((value) => [
      [doubleOf(value), str(value)],
      [`json.dumps({"a": [${doubleOf(value)}, True]})`, dumps(new Dict([['a', [value, true]]]), 'python')],
    ]),
    ...texts.flatMap((text) => [
      [`json.dumps(${JSON.stringify(text)})`, dumps(text, 'python')],
      [`[${JSON.stringify(text)}]`, str([text])],
      [`${JSON.stringify(text)}.encode()`, str(Buffer.from(text))],
    ]),
  ]);
});
