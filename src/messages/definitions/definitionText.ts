import { existsSync, readFileSync } from 'node:fs';
import { decodeText } from '../../base/text.js';
import { shortTypeName } from '../../protocol/rosNames.js';
import { type Field, type Literal, type MessageType, shapeName } from './definitions.js';
import { parseMsg } from './parseMsg.js';
import type { TypeCatalog } from './TypeCatalog.js';

const SEPARATOR = `\n${'='.repeat(80)}\n`;

function literalText(value: Literal | Literal[]): string {
  if (Array.isArray(value)) return `[${value.map(literalText).join(', ')}]`;
  if (typeof value === 'string') return `"${value.replaceAll('"', '\\"')}"`;
  return String(value).replace('Infinity', 'inf').replace('NaN', 'nan');
}

function fieldText({ name, type, array, stringBound }: Field<string | MessageType>): string {
  const element = shortTypeName(typeof type === 'string' ? type : type.name);
  return `${element}${stringBound === undefined ? '' : `<=${stringBound}`}${shapeName({ type: 'bool', array }).replace('bool', '')} ${name}`;
}

/** A `.msg` file has no way to write a line break or a "#" in a value. Such a value is left out, as no reader needs it. */
function isWritable(value: Literal | Literal[] | undefined): value is Literal | Literal[] {
  return value !== undefined && !/[\r\n#]/.test(String(value));
}

function composed({ fields, constants }: MessageType): string {
  return [
    ...constants.flatMap(({ name, type, value }): string | [] =>
      isWritable(value) ? `${type} ${name}=${literalText(value)}` : [],
    ),
    ...fields.map(
      (field): string => fieldText(field) + (isWritable(field.default) ? ` ${literalText(field.default)}` : ''),
    ),
  ]
    .map((line): string => `${line}\n`)
    .join('');
}

/** The type's own `.msg` file, with its comments, unless there is none or it has been edited since the build. */
function written(catalog: TypeCatalog, type: MessageType): string | undefined {
  const { file, source } = catalog.locate(type.name);
  const path = source.replace(/\.idl$/, '.msg');
  if (file.kind !== 'msg' || !existsSync(path)) return undefined;
  try {
    const text = decodeText(readFileSync(path), 'replace');
    const fields = parseMsg(text, file.packageName).flatMap((section): string[] => section.fields.map(fieldText));
    return fields.join() === type.fields.map(fieldText).join() ? text : undefined;
  } catch {
    return undefined;
  }
}

/** The root, and then each type that it holds once, depth first. */
export function withNestedTypes(root: MessageType): MessageType[] {
  const types = new Set<MessageType>();
  const visit = (type: MessageType): void => {
    types.add(type);
    for (const { type: inner } of type.fields) if (typeof inner !== 'string' && !types.has(inner)) visit(inner);
  };
  visit(root);
  return [...types];
}

const textsByType = new WeakMap<MessageType, string>();

/** A message's definition and those of all that it holds, as rosbag2 and MCAP store them under the name `ros2msg`. */
export function definitionText(catalog: TypeCatalog, root: MessageType): string {
  const partOf = (type: MessageType): string =>
    (type === root ? '' : `MSG: ${shortTypeName(type.name)}\n`) + (written(catalog, type) ?? composed(type));
  const text = textsByType.get(root) ?? withNestedTypes(root).map(partOf).join(SEPARATOR);
  textsByType.set(root, text);
  return text;
}
