import { suggest } from '../../base/suggest.js';
import { quote } from '../../base/values.js';
import { elementOf, findField, isFloat, type Shape, shapeName } from '../../messages/definitions/definitions.js';
import { attributeOf, METHOD_NAMES_BY_TYPE } from './library/methods.js';
import { PyFunction, PyModule } from './values.js';

/**
 * What is known of a value before any message: its ROS shape, a dict's keys, or the built-in that it is. It lets a wrong
 * name be refused at load.
 */
export type Known = Shape | Map<string, Known> | PyModule | PyFunction | undefined;

const CHANGING = /^(add|append|clear|discard|extend|insert|popitem|remove|reverse|setdefault|sort|update)$/;
const ALL_METHODS = [...METHOD_NAMES_BY_TYPE.values()].flat();

function isShape(known: Known): known is Shape {
  return known !== undefined && 'type' in known;
}

function pythonTypeOf(known: Shape | Map<string, Known>): string {
  if (known instanceof Map) return 'dict';
  if (known.array) return 'list';
  if (known.type === 'string' || known.type === 'wstring') return 'str';
  return known.type === 'byte' ? 'bytes' : isFloat(known.type) ? 'float' : 'int';
}

/** The shape of a message's field or constant. Throws if what is known rules it out. */
export function knownField(known: Shape | undefined, name: string): Shape | undefined {
  if (name.startsWith('_')) throw new Error(`${quote(name)} is not a field of a message`);
  if (!known) return undefined;
  if (known.array || typeof known.type === 'string')
    throw new Error(`a ${shapeName(known)} has no field ${quote(name)}`);
  const { fields, constants } = known.type;
  const shape = findField(known.type, name) ?? constants.find((constant): boolean => constant.name === name);
  if (shape) return shape;
  const names = [...fields, ...constants].map((each): string => each.name);
  throw new Error(`${known.type.name} has no field ${quote(name)}. ${suggest(name, names)}`);
}

/** For `owner.name` in a filter, which may also be a method or a member of a module. */
export function knownAttribute(known: Known, name: string, isCalled: boolean): Known {
  if (known instanceof PyModule || known instanceof PyFunction) {
    if (attributeOf(known, name) !== undefined) return undefined;
    const names = known instanceof PyModule ? [...known.members.keys()] : (METHOD_NAMES_BY_TYPE.get(known.name) ?? []);
    throw new Error(`${quote(`${known.name}.${name}`)} is not supported in a filter. ${suggest(name, names)}`);
  }
  if (name === '__name__' && !known) return undefined;
  const isMessage = isShape(known) && !known.array && typeof known.type !== 'string';
  const methods = known ? (METHOD_NAMES_BY_TYPE.get(pythonTypeOf(known)) ?? []) : ALL_METHODS;
  if (!isMessage && methods.includes(name)) return undefined;
  if (isCalled && CHANGING.test(name)) throw new Error(`${name}() is not supported, since a filter changes nothing`);
  if (isCalled && !isMessage)
    throw new Error(`the method ${quote(name)} is not supported here. ${suggest(name, methods)}`);
  if (known instanceof Map) throw new Error(`this is a dict, so write ["${name}"], not .${name}`);
  return knownField(known, name);
}

/** For `owner[key]`. The key is given if it is a constant text. */
export function knownItem(known: Known, key?: string): Known {
  if (known instanceof Map) {
    if (key !== undefined && !known.has(key))
      throw new Error(`${quote(key)} is not in "fields". ${suggest(key, [...known.keys()])}`);
    return key === undefined ? undefined : known.get(key);
  }
  if (!isShape(known)) return undefined;
  if (!['list', 'str', 'bytes'].includes(pythonTypeOf(known)))
    throw new Error(`a ${shapeName(known)} has no items; for a field, write .name`);
  return known.array && elementOf(known);
}
