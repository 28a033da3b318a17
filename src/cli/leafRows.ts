import { isList, isRecord } from '../base/values.js';
import { stringifyExactJson } from '../protocol/exactJson.js';

export const VALUE_WIDTH = 100;

function shown(value: unknown, width: number): string {
  const text = stringifyExactJson(value);
  if (text.length <= width) return text;
  const whole = isList(value) ? `${value.length} items` : `${String(value).length} characters`;
  return `${text.slice(0, width).toWellFormed()}… (cut from ${whole}; --json shows all)`;
}

/** A row of path and value for each leaf. A value that is wider than `width` is cut, and says so. */
export function leafRows(whole: unknown, width = VALUE_WIDTH, hidesArrays = false): string[][] {
  const rows = (value: unknown, path: string): string[][] => {
    let children: [string, unknown][] = [];
    if (isRecord(value))
      children = Object.entries(value)
        .filter(([, child]): boolean => child !== undefined)
        .map(([key, child]): [string, unknown] => [path === '' ? key : `${path}.${key}`, child]);
    else if (isList(value) && hidesArrays) return [[path, `(${value.length} items)`]];
    else if (isList(value) && value.some(isRecord))
      children = value.map((child, index): [string, unknown] => [`${path}[${index}]`, child]);
    if (children.length === 0) return [[path, shown(value, width)]];
    return children.flatMap(([childPath, child]): string[][] => rows(child, childPath));
  };
  return rows(whole, '');
}
