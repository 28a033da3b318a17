import { quote } from '../../base/values.js';
import {
  elementOf,
  messageNameOf,
  type MessageType,
  type Shape,
  shapeName,
  TIME,
} from '../../messages/definitions/definitions.js';
import { messageOf } from '../../protocol/errors.js';
import { divideIntegers } from '../pythonEmulation/arithmetic.js';
import { withinBudget } from '../pythonEmulation/budget.js';
import { compileFilter } from '../pythonEmulation/compileFilter.js';
import { type Known, knownField } from '../pythonEmulation/known.js';
import { dumps, str } from '../pythonEmulation/render.js';
import { isTruthy } from '../pythonEmulation/sequences.js';
import { Dict, PyMessage, type PyValue } from '../pythonEmulation/values.js';

export const MAPPING_TYPES = ['single_field', 'array_of_fields', 'json_of_fields', 'serialize'] as const;

export interface MappingOptions {
  type: (typeof MAPPING_TYPES)[number];
  field?: string | undefined;
  fields?: string[] | undefined;
  filter?: string | undefined;
}

/** The value after `key=`, or undefined if the filter holds the message back. `bytes` is the message's size. */
export type Render = (message: PyMessage, bytes: number) => string | undefined;

/** A fault in one of a mapping's keys, whose line the caller knows. */
export class MappingError extends Error {
  constructor(
    readonly key: 'field' | 'fields' | 'filter',
    problem: string,
  ) {
    super(`${key}: ${problem}`);
  }
}

interface Path {
  text: string;
  shape: Shape | undefined;
  read: (value: PyValue) => PyValue;
}

/** A dotted path of fields or constants. The empty one is the value itself. */
function resolve(from: Shape | undefined, text: string, key: MappingError['key']): Path {
  const names = text === '' ? [] : text.split('.');
  try {
    return {
      text,
      shape: names.reduce<Shape | undefined>((shape, name): Shape | undefined => knownField(shape, name), from),
      read: (start): PyValue =>
        names.reduce<PyValue>(
          (value, name): PyValue => (value instanceof PyMessage ? (value.attribute(name) ?? null) : null),
          start,
        ),
    };
  } catch (error) {
    throw new MappingError(key, messageOf(error));
  }
}

/** Gives those of one message's values that the filter keeps. */
function filterOf({ filter }: MappingOptions, argument: Known): (values: PyValue[], bytes: number) => PyValue[] {
  if (!filter) return (values): PyValue[] => values;
  try {
    const run = compileFilter(filter, argument);
    return (values, bytes): PyValue[] =>
      withinBudget(bytes, (): PyValue[] => values.filter((value): boolean => isTruthy(run(value))));
  } catch (error) {
    throw new MappingError('filter', messageOf(error));
  }
}

function timeAsMs(value: PyValue): PyValue {
  if (!(value instanceof PyMessage) || value.type.name !== TIME) return value;
  return divideIntegers(
    BigInt(Number(value.members.sec)) * 10n ** 9n + BigInt(Number(value.members.nanosec)),
    10n ** 6n,
  );
}

function project(paths: Path[], value: PyValue, convert = (each: PyValue): PyValue => each): Dict {
  return new Dict(paths.map(({ text, read }): [string, PyValue] => [text, convert(read(value))]));
}

function arrayOfFields(field: Path, options: MappingOptions): Render {
  if (field.shape && !field.shape.array)
    throw new MappingError('field', `it is a ${shapeName(field.shape)}, and array_of_fields needs an array`);
  const element = field.shape && elementOf(field.shape);
  const paths = options.fields?.map((text): Path => resolve(element, text, 'fields'));
  const keeps = filterOf(options, element);
  return (message, bytes): string => {
    const items = field.read(message);
    const kept = Array.isArray(items) ? keeps(items, bytes) : [];
    return dumps(new Dict([['data', paths ? kept.map((item): PyValue => project(paths, item)) : kept]]), 'python');
  };
}

function jsonOfFields(field: Path, options: MappingOptions, warn: (error: MappingError) => void): Render {
  if (!options.fields) throw new MappingError('fields', 'json_of_fields needs them in mapping_options');
  const paths = options.fields.flatMap((text): Path[] => {
    try {
      return [resolve(field.shape, text, 'fields')];
    } catch (error) {
      warn(new MappingError('fields', `${quote(text)} is left out, since ${messageOf(error).replace('fields: ', '')}`));
      return [];
    }
  });
  const shapeOf = ({ shape }: Path): Known => (shape && messageNameOf(shape) === TIME ? { type: 'float64' } : shape);
  const keeps = filterOf(options, new Map(paths.map((path): [string, Known] => [path.text, shapeOf(path)])));
  return (message, bytes): string | undefined => {
    const members = project(paths, field.read(message), timeAsMs);
    return keeps([members], bytes).length > 0 ? dumps(members, 'python') : undefined;
  };
}

function serialize(
  type: MessageType | undefined,
  { fields = [], filter }: MappingOptions,
  warn: (error: MappingError) => void,
): Render {
  const names = type?.fields.map(({ name }): string => name) ?? fields;
  for (const name of fields)
    if (!names.includes(name))
      warn(new MappingError('fields', `${quote(name)} is ignored, since it is not a top-level field`));
  if (filter) warn(new MappingError('filter', 'serialize ignores it'));
  const paths = names
    .filter((name): boolean => fields.length === 0 || fields.includes(name))
    .map((name): Path => resolve(undefined, name, 'fields'));
  return (message): string => dumps(project(paths, message), 'python');
}

/** Checks a mapping against its type, or for syntax alone if there is none. Throws `MappingError`. */
export function compileMapping(
  type: MessageType | undefined,
  options: MappingOptions,
  warn: (error: MappingError) => void,
): Render {
  if (options.type === 'serialize') return serialize(type, options, warn);
  if (options.field === undefined) throw new MappingError('field', 'is missing. Add it');
  const field = resolve(type && { type }, options.field, 'field');
  if (options.type === 'array_of_fields') return arrayOfFields(field, options);
  if (options.type === 'json_of_fields') return jsonOfFields(field, options, warn);
  const keeps = filterOf(options, field.shape);
  return (message, bytes): string | undefined => {
    const value = field.read(message);
    return keeps([value], bytes).length > 0 ? str(timeAsMs(value)) : undefined;
  };
}
