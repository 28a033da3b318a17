import { describeValue, isRecord } from '../../base/values.js';
import { invalidParams, messageOf, RpcError } from '../../protocol/errors.js';
import { parseRequestJson, RepeatedKeyError } from '../../protocol/exactJson.js';

const NON_FINITE = new Map(Object.entries({ NaN: '"nan"', Infinity: '"+inf"', '-Infinity': '"-inf"' }));

function parse(text: string): unknown {
  try {
    return parseRequestJson(text);
  } catch (error) {
    if (error instanceof RepeatedKeyError) return error;
    if (error instanceof RpcError) throw error;
    // Python's JSON has these three bare.
    const quoted = text.replace(
      /"[^"\\]*(?:\\.[^"\\]*)*"?|NaN|-?Infinity/g,
      (token): string => NON_FINITE.get(token) ?? token,
    );
    if (quoted.length !== text.length) return parse(quoted);
    throw new Error(`it is not JSON (${messageOf(error).toWellFormed()}). Send one JSON object in each frame.`, {
      cause: error,
    });
  }
}

/** One frame from a client, with checked ways to its members. Unknown ones are ignored, and `null` counts as absent. */
export class Op {
  readonly name: string;
  /** Replies repeat it. */
  readonly id: unknown;
  readonly size: number;
  readonly hasNull: boolean;
  readonly members: Record<string, unknown>;
  readonly #repeatedKey: RepeatedKeyError | undefined;

  constructor(text: string) {
    const parsed = parse(text.replace(/^\ufeff/, ''));
    const members = parsed instanceof RepeatedKeyError ? parsed.parsed : parsed;
    if (!isRecord(members)) throw new Error(`it is ${describeValue(members)}. Send an object with "op".`);
    this.members = members;
    this.name = this.required('op');
    this.id = members.id ?? undefined;
    this.size = text.length;
    this.hasNull = text.includes('null');
    this.#repeatedKey = parsed instanceof RepeatedKeyError ? parsed : undefined;
  }

  /** A frame that gives a key twice is refused only as it is used, so that a call can still be answered. */
  member(key: string): unknown {
    if (this.#repeatedKey) throw this.#repeatedKey;
    return this.members[key];
  }

  /** The empty text counts as absent too. */
  text(key: string): string | undefined {
    const value = this.member(key) ?? '';
    if (typeof value !== 'string') throw invalidParams(key, `must be a string, not ${describeValue(value)}.`);
    return value || undefined;
  }

  required(key: string): string {
    const value = this.text(key);
    if (value === undefined) throw invalidParams(key, 'is missing. Add it.');
    return value;
  }

  number(key: string): number | undefined {
    const value = this.member(key) ?? undefined;
    if (value === undefined || typeof value === 'number' || typeof value === 'bigint')
      return value === undefined ? value : Number(value);
    throw invalidParams(key, `must be a number, not ${describeValue(value)}.`);
  }

  get fragmentSize(): number | undefined {
    const size = this.members.fragment_size;
    return typeof size === 'number' && size >= 1 ? size : undefined;
  }
}
