import type { MessageDescription, TypeDescription } from '../../protocol/results.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import {
  elementOf,
  INTEGER_RANGES,
  isBytes,
  isFloat,
  type MessageType,
  type Shape,
  shapeName,
} from '../definitions/definitions.js';
import type { TypeCatalog } from '../definitions/TypeCatalog.js';
import type { Converter } from './Converter.js';

type Schema = Record<string, unknown>;

function bytesSchema({ array }: Shape): Schema {
  const length = array?.length === undefined ? undefined : Math.ceil(array.length / 3) * 4;
  return { type: 'string', contentEncoding: 'base64', minLength: array?.fixed ? length : undefined, maxLength: length };
}

function schemaOf(shape: Shape): Schema {
  const { type, array } = shape;
  if (isBytes(shape)) return bytesSchema(shape);
  if (array) {
    const minItems = array.fixed ? array.length : undefined;
    return { type: 'array', items: schemaOf(elementOf(shape)), minItems, maxItems: array.length };
  }
  if (type === 'bool') return { type: 'boolean' };
  if (type === 'string' || type === 'wstring') return { type: 'string', maxLength: shape.stringBound };
  if (isFloat(type)) return { anyOf: [{ type: 'number' }, { enum: ['nan', '+inf', '-inf'] }] };
  if (typeof type === 'string')
    return { type: 'integer', minimum: INTEGER_RANGES[type][0], maximum: INTEGER_RANGES[type][1] };
  const properties = type.fields.map((field): [string, Schema] => [
    field.name,
    { title: shortTypeName(shapeName(field)), ...schemaOf(field) },
  ]);
  return {
    type: 'object',
    properties: Object.fromEntries(properties),
    required: type.fields.map((field): string => field.name),
    additionalProperties: false,
  };
}

/** Each is valid in a URI's `fields`, so an array counts as a leaf. */
function leafPaths(type: MessageType): string[] {
  return type.fields.flatMap(({ name, type: inner, array }): string[] => {
    const below = array || typeof inner === 'string' ? [] : leafPaths(inner);
    return below.length === 0 ? [name] : below.map((path): string => `${name}.${path}`);
  });
}

function constantsOf({ constants, fields }: MessageType, prefix = ''): MessageDescription['constants'] {
  return [
    ...constants.map((constant): MessageDescription['constants'][number] => ({
      name: prefix + constant.name,
      type: shapeName(constant),
      value: constant.value,
    })),
    ...fields.flatMap(({ name, type, array }): MessageDescription['constants'] =>
      typeof type === 'string' ? [] : constantsOf(type, `${prefix}${name}${array ? '[0]' : ''}.`),
    ),
  ];
}

/** The result of `types/describe`, for a message, a service or an action. */
export function describeType(catalog: TypeCatalog, converter: Converter, name: string): TypeDescription {
  const describe = (type: MessageType): MessageDescription => ({
    type: shortTypeName(type.name),
    schema: {
      $schema: 'http://json-schema.org/draft-07/schema#',
      title: shortTypeName(type.name),
      ...schemaOf({ type }),
    },
    fields: leafPaths(type),
    example: converter.toRawJson(type, converter.toCdr(type, {})),
    constants: constantsOf(type),
  });
  const { fullName, file } = catalog.locate(name);
  const type = shortTypeName(fullName);
  if (file.kind === 'msg' || !fullName.endsWith(`/${file.name}`)) return describe(catalog.message(fullName));
  if (file.kind === 'srv') {
    const { request, response } = catalog.service(fullName);
    return { type, request: describe(request), response: describe(response) };
  }
  const { goal, result, feedback } = catalog.action(fullName);
  return { type, goal: describe(goal), result: describe(result), feedback: describe(feedback) };
}
