import { type MessageType, type Primitive, shapeName } from '../../messages/definitions/definitions.js';
import { typeSupportOf } from './addon.js';
import type { BuiltField, NativeAddon } from './native.js';

/** By their ids in rosidl's `field_types.h`, with IDL's two kinds of character as the integers that they travel as. */
const PRIMITIVES: (Primitive | undefined)[] = [
  ...([undefined, 'float32', 'float64', undefined, 'uint8', 'uint16', 'bool', 'byte', 'uint8', 'int8'] as const),
  ...(['uint16', 'int16', 'uint32', 'int32', 'uint64', 'int64', 'string', 'wstring'] as const),
];
const PLACEHOLDER = 'structure_needs_at_least_one_member';

function describe({ name, typeId, message, isArray, arraySize, isBounded }: BuiltField): string {
  const array = isArray ? `[${isBounded ? '<=' : ''}${arraySize || ''}]` : '';
  return `${PRIMITIVES[typeId] ?? message.replaceAll('__', '/')}${array} ${name}`;
}

/** Throws if a definition is not what its package was built from, as after an edit of a source that is installed as a link. */
export function checkAsBuilt(native: NativeAddon, type: MessageType): void {
  const built = native
    .builtFields(...typeSupportOf(type.name, 'introspection_c'))
    .filter(({ name }): boolean => name !== PLACEHOLDER)
    .map(describe);
  const defined = type.fields.map((field): string => `${shapeName(field)} ${field.name}`);
  for (let index = 0; index < Math.max(built.length, defined.length); index++)
    if (built[index] !== defined[index])
      throw new Error(
        `its definition has changed since it was built: field ${index + 1} is now "${defined[index] ?? ''}", and was "${built[index] ?? ''}"`,
      );
}
