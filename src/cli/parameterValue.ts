import { suggest } from '../base/suggest.js';
import { isList, quote } from '../base/values.js';
import { PARAMETER_TYPES, type ParameterType } from '../protocol/params.js';
import { UsageError } from './flags.js';
import { parseTypedYaml, toJson, Unquoted } from './typedYaml.js';

const TYPES_BY_ALIAS: Record<string, string | undefined> = {
  boolean: 'bool',
  int: 'integer',
  int64: 'integer',
  float: 'double',
  float64: 'double',
  str: 'string',
};

export function parseParameterType(word: string): ParameterType {
  const [, scalar = '', array] = /^(.*?)(_array|\[\])?$/s.exec(word.toLowerCase()) ?? [];
  const name = (TYPES_BY_ALIAS[scalar] ?? scalar) + (array ? '_array' : '');
  const type = PARAMETER_TYPES.find((each): boolean => each === name);
  if (type) return type;
  throw new UsageError(
    `${quote(word)} is not a parameter type. Put a value that has spaces in quotes. ${suggest(word, PARAMETER_TYPES)}`,
  );
}

function parseOrKeep(text: string): unknown {
  try {
    return parseTypedYaml(text);
  } catch {
    return text;
  }
}

function isText(current: unknown): boolean {
  return typeof current === 'string';
}

/**
 * Reads a value as `ros2 param set` does, as YAML. The shell has taken any quotes, so what a string parameter is given is
 * text, as is whatever no parameter could hold. The type is given where JSON alone would not tell it.
 */
export function parameterValue(
  written: string,
  current: unknown,
  asked: ParameterType | undefined,
): { value: unknown; type: ParameterType | undefined } {
  const text = written.replace(/^\ufeff/, '');
  const parsed = parseOrKeep(text);
  const wantsText = asked ? asked === 'string' : isText(current);
  const items = isList(parsed) && !wantsText ? parsed : [parsed];
  const values = items.map((item): unknown => (item instanceof Unquoted ? item.value : item));
  if (isList(parsed) && !wantsText) {
    const wantsTexts = asked
      ? asked === 'string_array'
      : (isList(current) && current.some(isText)) || values.some(isText);
    const type = asked ?? (!wantsTexts && values.some(isFloat) ? 'double_array' : undefined);
    return { value: toJson(parsed, { items: { type: wantsTexts ? 'string' : undefined } }), type };
  }
  if (typeof parsed === 'string' && /^\s*["'!]/.test(text)) return { value: parsed, type: asked };
  const [value] = values;
  if (wantsText || !(parsed instanceof Unquoted) || isText(value) || (value === null && text !== 'null'))
    return { value: text, type: asked };
  return { value: toJson(parsed, undefined), type: asked ?? (isFloat(value) ? 'double' : undefined) };
}

function isFloat(value: unknown): boolean {
  return typeof value === 'number';
}
