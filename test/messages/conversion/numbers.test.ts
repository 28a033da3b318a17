import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, inject, it } from 'vitest';
import { CdrReader } from '../../../src/messages/conversion/CdrReader.ts';
import { JsonWriter } from '../../../src/messages/conversion/JsonWriter.ts';
import { printFloat32s } from '../../../src/messages/conversion/printFloat32s.ts';
import { RosbridgeJsonWriter } from '../../../src/messages/conversion/RosbridgeJsonWriter.ts';
import { shortestFloat32 } from '../../../src/messages/conversion/shortestFloat32.ts';
import { floatJson } from '../../../src/protocol/exactJson.ts';
import { encodeBase64 } from '../../support/types.ts';
import { range } from '../../support/until.ts';

const writer = new JsonWriter(encodeBase64);
const view = new DataView(new ArrayBuffer(8));

function printed(method, value) {
  writer.length = 0;
  if (method === 'float32') printFloat32s(writer, new DataView(Float32Array.of(value).buffer), 0, 1, true);
  else writer[method](value);
  return writer.view().toString();
}

function float32Of(bits) {
  view.setUint32(0, bits >>> 0);
  return view.getFloat32(0);
}

/** Xorshift: seeded, and quick enough for millions. */
function* randomWords(count) {
  for (let state = 20_261_221; count > 0; count--) {
    state ^= state << 13;
    state ^= state >>> 17;
    yield (state ^= state << 5) >>> 0;
  }
}

function neighbours(value) {
  view.setFloat32(0, value);
  const bits = view.getUint32(0);
  return [-2, -1, 0, 1, 2].map((step) => float32Of(bits + step));
}

const EDGES = [...range(277, -149).map((power) => 2 ** power), ...range(83, -44).map((power) => 10 ** power)].flatMap(
  neighbours,
);

it('the plain float32 printer agrees with numpy', () => {
  const values = [...EDGES, ...[...randomWords(20_000)].map(float32Of)].filter(Number.isFinite);
  const script =
    'import json, sys, numpy; print(json.dumps([float(str(numpy.float32(x))) for x in json.load(sys.stdin)]))';
  const { python, pythonEnv } = inject('ros');
  const expected = JSON.parse(execFileSync(python, ['-c', script], { env: pythonEnv, input: JSON.stringify(values) }));
  // Where two decimals are equally near and equally short, numpy takes the even one and we the larger.
  const isTie = (value, index) =>
    Math.abs(value - expected[index] - (shortestFloat32(value) - value)) < Math.abs(value) * 1e-15;
  expect(values.filter((value, index) => shortestFloat32(value) !== expected[index] && !isTie(value, index))).toEqual(
    [],
  );
});

it('the fast float32 printer agrees with the plain one', () => {
  const differs = (value) => printed('float32', value) !== floatJson(shortestFloat32(value));
  expect([...EDGES, 0, -0, NaN, Infinity].filter(differs)).toEqual([]);
  const wrong = [];
  for (const word of randomWords(2_000_000)) {
    // Nine in ten get an exponent in or beside the fast range.
    const value = float32Of(word % 10 === 0 ? word : (word & 0x807f_ffff) | ((112 + ((word >>> 23) % 37)) << 23));
    if (differs(value)) wrong.push(value);
  }
  expect(wrong).toEqual([]);
});

it('float64 and integers print as the plain way does', () => {
  const doubles = fc.oneof(
    fc.double(),
    fc.integer(),
    fc.integer().map((value) => value / 1000),
  );
  fc.assert(
    fc.property(doubles, (value) => printed('float64', value) === floatJson(value)),
    { numRuns: 20_000 },
  );
  fc.assert(
    fc.property(fc.maxSafeInteger(), (value) => printed('integer', value) === String(value)),
    { numRuns: 20_000 },
  );
});

it('prints base64 as Node does, at any length and alignment', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 600, size: 'max' }), fc.nat(7), (bytes, skipped) => {
      const source = Buffer.from(bytes).subarray(skipped);
      expect(writer.print([source]).toString()).toBe(`["${source.toString('base64')}"]`);
    }),
    { examples: [[Uint8Array.from(range(768), (index) => index % 256), 0]] },
  );
});

it("in rosbridge's form, a float32 reads back as exactly its own double", () => {
  const edges = [0, -0, 1e-4, 0.1, 1, 10, 100, 1000, 10_000, 2 ** 53].flatMap(neighbours);
  // Half of them have the exponents that are printed without the help of the engine.
  const usual = (bits) => (bits & 0x807f_ffff) | ((112 + ((bits >>> 23) % 30)) << 23);
  const values = [...edges, ...[...randomWords(200_000)].flatMap((bits) => [bits, usual(bits)].map(float32Of))];
  const widening = new RosbridgeJsonWriter(encodeBase64);
  const cdr = Buffer.concat([Buffer.of(0, 1, 0, 0), Buffer.from(Float32Array.from(values).buffer)]);
  widening.float32s(new CdrReader().open(cdr), values.length);
  const read = JSON.parse(`[${widening.view()}]`);
  expect(values.filter((value, at) => !Object.is(read[at], Number.isFinite(value) ? value : null))).toEqual([]);
});
