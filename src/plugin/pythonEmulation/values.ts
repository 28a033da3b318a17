import type { MessageValue, Value } from '../../messages/conversion/decodeMessage.js';
import { asItems, asMessage } from '../../messages/conversion/values.js';
import { elementOf, findField, isFloat, type MessageType, type Shape } from '../../messages/definitions/definitions.js';
import { spend, spendOnText } from './budget.js';

/** A value as Python holds it: an `int` is a bigint, a `float` a number, `bytes` a Buffer, and a `list` an array. */
export type PyValue =
  | null
  | boolean
  | bigint
  | number
  | string
  | Buffer
  | Byte
  | PyValue[]
  | Tuple
  | Dict
  | PySet
  | Range
  | PyIterator
  | PyFunction
  | PyModule
  | PyMessage;

/** A ROS `byte`. rclpy gives it as `bytes` of length one. */
export class Byte {
  constructor(readonly code: number) {}
}

export class Tuple {
  constructor(readonly items: PyValue[]) {}
}

/** Also what a dict's `keys`, `values` and `items` give, under their own type names. */
export class PySet {
  constructor(
    readonly members: Dict,
    readonly name: 'set' | 'frozenset' | 'dict_keys' | 'dict_values' | 'dict_items' = 'set',
  ) {}
}

export class Range {
  readonly length: bigint;

  constructor(
    readonly start: bigint,
    readonly stop: bigint,
    readonly step: bigint,
  ) {
    const count = (stop - start + step - (step > 0n ? 1n : -1n)) / step;
    this.length = count > 0n ? count : 0n;
  }
}

/** A generator, or what `map` and its like give. It is used up as it is read. */
export class PyIterator {
  constructor(
    readonly name: string,
    readonly items: Iterator<PyValue>,
  ) {}
}

export type Keywords = ReadonlyMap<string, PyValue>;

export class PyFunction {
  constructor(
    readonly name: string,
    readonly call: (positional: PyValue[], keywords: Keywords) => PyValue,
    readonly isType = false,
  ) {}
}

export class PyModule {
  constructor(
    readonly name: string,
    readonly members: ReadonlyMap<string, PyValue>,
  ) {}
}

/** A ROS message, whose fields are converted when they are first asked for. */
export class PyMessage {
  #convertedByName: Map<string, PyValue> | undefined;

  constructor(
    readonly type: MessageType,
    readonly members: MessageValue,
  ) {}

  /** A field or a constant. */
  attribute(name: string): PyValue | undefined {
    const field = findField(this.type, name);
    if (!field) {
      const constant = this.type.constants.find((each): boolean => each.name === name);
      return constant && toPython(constant, constant.value);
    }
    const value = this.#convertedByName?.get(name) ?? toPython(field, this.members[name]);
    if (typeof value === 'object') (this.#convertedByName ??= new Map()).set(name, value);
    return value;
  }

  entries(): [string, PyValue][] {
    return this.type.fields.map(({ name }): [string, PyValue] => [name, this.attribute(name) ?? null]);
  }
}

/** Equal for equal values. */
function hashOf(key: PyValue): string {
  spend(2);
  if (typeof key === 'string' || Buffer.isBuffer(key)) {
    spendOnText(key.length);
    return typeof key === 'string' ? `s${key}` : `b${key.toString('latin1')}`;
  }
  if (key instanceof Byte) return `b${String.fromCharCode(key.code)}`;
  if (typeof key === 'number' && !Number.isInteger(key)) return `n${key}`;
  if (typeof key === 'number' || typeof key === 'bigint' || typeof key === 'boolean')
    return `n${BigInt(key).toString(36)}`;
  if (key === null || key instanceof PyFunction) return `f${key?.name ?? ''}`;
  const joined = (hashes: string[]): string => hashes.map((hash): string => `${hash.length}:${hash}`).join('');
  if (key instanceof Tuple) return `t${joined(key.items.map(hashOf))}`;
  if (key instanceof PySet && key.name === 'frozenset') return `z${joined(key.members.keys().map(hashOf).sort())}`;
  throw new Error(`a ${typeName(key)} cannot be a key, or a member of a set`);
}

export type Entry = [key: PyValue, value: PyValue];

export class Dict {
  readonly #entriesByHash = new Map<string, Entry>();

  constructor(entries: Iterable<Entry> = []) {
    for (const [key, value] of entries) {
      const hash = hashOf(key);
      this.#entriesByHash.set(hash, [this.#entriesByHash.get(hash)?.[0] ?? key, value]);
    }
  }

  get size(): number {
    return this.#entriesByHash.size;
  }

  get(key: PyValue): PyValue | undefined {
    return (this.#entriesByHash.get(hashOf(key)) ?? this.#asNumberOrByte(key))?.[1];
  }

  entries(): Entry[] {
    spend(this.size);
    return [...this.#entriesByHash.values()];
  }

  keys(): PyValue[] {
    return this.entries().map(([key]): PyValue => key);
  }

  /** A `byte` equals its number too. */
  #asNumberOrByte(key: PyValue): Entry | undefined {
    if (key instanceof Byte) return this.#entriesByHash.get(hashOf(key.code));
    const entry =
      typeof key === 'bigint' && key >= 0 && key < 256 && this.#entriesByHash.get(hashOf(new Byte(Number(key))));
    return entry && entry[0] instanceof Byte ? entry : undefined;
  }
}

const NAMES_BY_TYPEOF: Record<string, string> = { boolean: 'bool', bigint: 'int', number: 'float' };

export function typeName(value: PyValue): string {
  if (value === null) return 'NoneType';
  if (typeof value !== 'object') return NAMES_BY_TYPEOF[typeof value] ?? 'str';
  if (Array.isArray(value)) return 'list';
  if (value instanceof PyMessage) return value.type.name.replaceAll('/', '.');
  if (value instanceof PySet || value instanceof PyIterator) return value.name;
  if (value instanceof PyFunction) return value.isType ? 'type' : 'function';
  if (value instanceof PyModule) return 'module';
  return value instanceof Tuple ? 'tuple' : value instanceof Dict ? 'dict' : value instanceof Range ? 'range' : 'bytes';
}

export function unsupported(what: string, ...values: PyValue[]): never {
  throw new Error(`${what} is not supported for ${values.map(typeName).join(' and ')}`);
}

/** Unlike in rclpy, a `byte` also serves as its number, so that a ROS 1 filter works. */
export function numberOf(value: PyValue): bigint | number | undefined {
  if (typeof value === 'bigint' || typeof value === 'number') return value;
  return typeof value === 'boolean' ? BigInt(value) : value instanceof Byte ? BigInt(value.code) : undefined;
}

export function integerOf(value: PyValue): bigint {
  const number = numberOf(value);
  if (typeof number !== 'bigint') throw new Error(`an integer is needed, not a ${typeName(value)}`);
  return number;
}

export function floatOf(value: PyValue): number {
  const number = numberOf(value);
  if (number === undefined) throw new Error(`a number is needed, not a ${typeName(value)}`);
  if (typeof number === 'bigint' && !Number.isFinite(Number(number)))
    throw new Error('an integer is too large for a float');
  return Number(number);
}

export function textOf(value: PyValue): string {
  if (typeof value !== 'string') throw new Error(`a string is needed, not a ${typeName(value)}`);
  spendOnText(value.length);
  return value;
}

export function bytesOf(value: PyValue): Buffer | undefined {
  return value instanceof Byte ? Buffer.of(value.code) : Buffer.isBuffer(value) ? value : undefined;
}

/** The declared type decides between `1` and `1.0`. */
export function toPython(shape: Shape, value: Value | undefined): PyValue {
  const { type } = shape;
  if (shape.array) {
    const element = elementOf(shape);
    return Array.from(asItems(value), (item): PyValue => toPython(element, item));
  }
  if (typeof type !== 'string') return new PyMessage(type, asMessage(value));
  if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'bigint') return value;
  if (type === 'byte') return new Byte(Number(value));
  return isFloat(type) ? Number(value) : BigInt(Number(value));
}
