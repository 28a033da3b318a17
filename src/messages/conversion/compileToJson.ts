import {
  elementOf,
  isBytes,
  isScalar,
  type MessageType,
  type Primitive,
  SCALAR_SIZES,
  type Shape,
} from '../definitions/definitions.js';
import type { FieldPath, PathStep } from '../definitions/fieldPaths.js';
import type { CdrReader } from './CdrReader.js';
import type { JsonWriter } from './JsonWriter.js';

export type ToJson = (reader: CdrReader, writer: JsonWriter) => void;

const PRINT_BY_TYPE: Record<Primitive, string> = {
  bool: 'w.bool(r.bool());',
  byte: 'w.integer(r.uint8());',
  uint8: 'w.integer(r.uint8());',
  int8: 'w.integer(r.int8());',
  uint16: 'w.integer(r.uint16());',
  int16: 'w.integer(r.int16());',
  uint32: 'w.integer(r.uint32());',
  int32: 'w.integer(r.int32());',
  uint64: 'w.bigInteger(r.uint64());',
  int64: 'w.bigInteger(r.int64());',
  float32: 'w.float32s(r, 1);',
  float64: 'w.float64(r.float64());',
  string: '{ const start = r.skipString(); w.utf8(r.bytes, start, r.stringEnd(start)); }',
  wstring: 'w.string(r.wstring());',
};

/**
 * Writes the source of one function that reads CDR from `r` and prints JSON to `w`.
 * Names from definitions and paths reach it only as bytes in a table; the source holds nothing but our words and numbers.
 */
class Compiler {
  readonly #lines: string[] = [];
  readonly #texts: Buffer[] = [];
  #pendingText = '';

  constructor(readonly isBase64: (shape: Shape) => boolean) {}

  /** Neighbouring texts merge, so `},"pose":{"x":` is one copy. */
  text(text: string): void {
    this.#pendingText += text;
  }

  code(line: string): void {
    if (this.#pendingText !== '')
      this.#lines.push(`w.raw(texts[${this.#texts.push(Buffer.from(this.#pendingText)) - 1}]);`);
    this.#pendingText = '';
    this.#lines.push(line);
  }

  print(shape: Shape): void {
    const { type, array } = shape;
    if (this.isBase64(shape))
      this.code(`{ const start = r.advance(1, ${countOf(shape)}); w.base64(r.bytes, start, r.position); }`);
    else if (array) {
      this.text('[');
      if (type === 'float32') this.code(`w.float32s(r, ${countOf(shape)});`);
      else {
        this.code(`for (let i = 0, n = ${countOf(shape)}; i < n; i++) { if (i > 0) w.byte(44);`);
        this.print(elementOf(shape));
        this.code('}');
      }
      this.text(']');
    } else if (typeof type === 'string') this.code(PRINT_BY_TYPE[type]);
    else {
      if (type.fields.length === 0) this.skip(shape);
      this.text('{');
      type.fields.forEach((field, index): void => {
        this.key(field.name, index);
        this.print(field);
      });
      this.text('}');
    }
  }

  key(name: string, index: number): void {
    this.text(`${index > 0 ? ',' : ''}${JSON.stringify(name)}:`);
  }

  skip(shape: Shape, count = shape.array ? countOf(shape) : undefined): void {
    const { type } = shape;
    if (isScalar(type)) this.code(`r.advance(${SCALAR_SIZES[type]}, ${count ?? 1});`);
    else if (count !== undefined) {
      this.code(`for (let left = ${count}; left > 0; left--) {`);
      this.skip(elementOf(shape));
      this.code('}');
    } else if (type === 'string') this.code('r.skipString();');
    else if (type === 'wstring') this.code('r.advance(4, r.count());');
    // A message with no fields still takes one byte.
    else if (type.fields.length === 0) this.code('r.advance(1, 1);');
    else for (const field of type.fields) this.skip(field);
  }

  /** Skips to the end of a path and prints what is there, or `null` past the end of an array. */
  select([step, ...rest]: PathStep[], shape: Shape): void {
    if (!step) {
      this.print(shape);
      return;
    }
    const { parent, field, index } = step;
    for (const before of parent.fields.slice(0, parent.fields.indexOf(field))) this.skip(before);
    if (index !== undefined) {
      this.code(`if (${countOf(field)} <= ${index}) w.ascii('null'); else {`);
      this.skip(field, String(index));
    }
    this.select(rest, shape);
    if (index !== undefined) this.code('}');
  }

  finish(): ToJson {
    this.code('');
    // eslint-disable-next-line @typescript-eslint/no-implied-eval, @typescript-eslint/no-unsafe-type-assertion -- see the class comment
    const make = new Function('texts', `return (r, w) => {\n${this.#lines.join('\n')}};`) as (
      texts: Buffer[],
    ) => ToJson;
    return make(this.#texts);
  }
}

function countOf({ array }: Shape): string {
  return array?.fixed ? String(array.length) : `r.count(${array?.length ?? ''})`;
}

/** Compiles the conversion of a whole message, or of some of its paths into an object keyed by them. */
export function compileToJson(type: MessageType, paths?: FieldPath[], isBase64 = isBytes): ToJson {
  const compiler = new Compiler(isBase64);
  if (!paths) compiler.print({ type });
  else {
    // A truncated message is refused whichever fields are asked for.
    compiler.skip({ type });
    compiler.text('{');
    paths.forEach(({ text, steps, shape }, index): void => {
      compiler.code('r.rewind();');
      compiler.key(text, index);
      compiler.select(steps, shape);
    });
    compiler.text('}');
  }
  return compiler.finish();
}
