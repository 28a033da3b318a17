import { RawJson } from '../../protocol/exactJson.js';
import type { MessageType, Stamp } from '../definitions/definitions.js';
import { resolveFieldPath, type FieldPath } from '../definitions/fieldPaths.js';
import { CdrReader } from './CdrReader.js';
import { CdrWriter } from './CdrWriter.js';
import { compileToJson, type ToJson } from './compileToJson.js';
import { decodeMessage, type MessageValue } from './decodeMessage.js';
import { encodeMessage, withStamp } from './encodeMessage.js';
import { type Base64Encoder, JsonWriter } from './JsonWriter.js';
import { Payload } from './Payload.js';

function wallTime(): Stamp {
  const ms = Date.now();
  return { sec: Math.floor(ms / 1000), nanosec: (ms % 1000) * 1e6 };
}

/** Converts between CDR and the JSON form, for topics, services and actions alike. Corrupt CDR throws `CdrError`. */
export class Converter {
  readonly #reader = new CdrReader();
  readonly #writer: JsonWriter;
  readonly #compiledByType = new WeakMap<MessageType, ToJson>();

  /** `now` gives the time that `"now"` stands for. `Writer` decides the JSON form. */
  constructor(
    encodeBase64: Base64Encoder,
    readonly now = wallTime,
    Writer = JsonWriter,
  ) {
    this.#writer = new Writer(encodeBase64);
  }

  /** Zero while a simulated clock has not been heard, as in ROS. */
  readonly nowOrZero = (): Stamp => {
    try {
      return this.now();
    } catch {
      return { sec: 0, nanosec: 0 };
    }
  };

  /** The conversion of a type, or of some of its fields. A wrong path throws `FieldPathError`. */
  compile(type: MessageType, fields?: string[]): ToJson {
    if (fields)
      return compileToJson(
        type,
        fields.map((field): FieldPath => resolveFieldPath(type, field)),
      );
    const compiled =
      this.#compiledByType.get(type) ??
      compileToJson(type, undefined, (shape): boolean => this.#writer.isBase64(shape));
    this.#compiledByType.set(type, compiled);
    return compiled;
  }

  /** The result is borrowed: the next conversion overwrites it. */
  toPayload(toJson: ToJson, cdr: Buffer): Payload {
    return new Payload(this.#print(toJson, cdr), 'borrowed');
  }

  /** A message ready to be put in a reply, or just its last field, where an action wraps a result or feedback. */
  toRawJson(type: MessageType, cdr: Buffer, part: 'whole' | 'last field' = 'whole'): RawJson {
    const text = this.#print(this.compile(type), cdr).toString();
    if (part === 'whole') return new RawJson(text);
    const key = `"${type.fields.at(-1)?.name ?? ''}":`;
    return new RawJson(text.slice(text.indexOf(key) + key.length, -1));
  }

  toValues(type: MessageType, cdr: Buffer): MessageValue {
    return decodeMessage(this.#reader.open(cdr), type);
  }

  toCdr(type: MessageType, payload: unknown, now = this.now): Buffer {
    return encodeMessage(new CdrWriter(now), type, payload);
  }

  /** A message that is sent later, and where its header's stamp belongs in it, or 0. */
  toStop(type: MessageType, payload: Record<string, unknown>): { cdr: Buffer; stampAt: number } {
    const writer = new CdrWriter(wallTime);
    const cdr = encodeMessage(writer, type, withStamp(type, payload));
    return { cdr, stampAt: writer.stampAt };
  }

  #print(toJson: ToJson, cdr: Buffer): Buffer {
    this.#writer.length = 0;
    toJson(this.#reader.open(cdr), this.#writer);
    return this.#writer.view();
  }
}
