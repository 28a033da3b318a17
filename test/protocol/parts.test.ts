import fc from 'fast-check';
import { expect, test } from 'vitest';
import { marksOf, withMoreDropped, withSeqLowered } from '../../dist/protocol/messageMarks.js';
import { PartReader, PartWriter } from '../../dist/protocol/parts.js';

test('parts of two lines are joined, in any order and with repeats', () => {
  const line = fc.uint8Array({ minLength: 1, maxLength: 300 }).map(Buffer.from);
  const check = (lines, size, random) => {
    const parts = lines.flatMap((each) => {
      const [writer, all] = [new PartWriter(each), []];
      while (!writer.isDone) all.push(writer.next(size));
      return all.length > 1 ? [[all[0], -1], ...all.map((part) => [part])] : [[all[0]]];
    });
    const reader = new PartReader();
    const mixed = parts.map(([part, place = random(fc.nat)]) => [part, place]).sort((a, b) => a[1] - b[1]);
    const joined = mixed.flatMap(([part]) => reader.push(part) ?? []);
    expect(joined.sort(Buffer.compare)).toEqual(lines.toSorted(Buffer.compare));
  };
  fc.assert(fc.property(fc.tuple(line, line), fc.integer({ min: 1, max: 100 }), fc.gen(), check));
});

test("a payload cannot pass for a message's marks", () => {
  const payload = { seq: 9, latched: true, series: 9, echo: true, dropped: 9 };
  const plain = { subscription: 1, uri: '/a,"seq":8,', seq: 12, created: 34, meta: {}, payload };
  const marked = { ...plain, latched: true, series: 2, echo: true, dropped: 3, lost: 4 };
  const bytes = (value) => Buffer.from(JSON.stringify(value));
  expect([plain, marked].map(bytes).map(marksOf)).toEqual([
    { seq: 12, created: 34, isLatched: false, series: 0, isEcho: false, dropped: 0 },
    { seq: 12, created: 34, isLatched: true, series: 2, isEcho: true, dropped: 3 },
  ]);
  expect([plain, marked].map((each) => JSON.parse(withMoreDropped(withSeqLowered(bytes(each), 3), 5)))).toEqual([
    { ...plain, seq: 9, dropped: 5 },
    { ...marked, seq: 9, dropped: 8 },
  ]);
});
