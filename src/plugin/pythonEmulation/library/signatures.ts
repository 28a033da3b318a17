import { quote } from '../../../base/values.js';
import { spend } from '../budget.js';
import { type Keywords, PyFunction, type PyValue, typeName } from '../values.js';

/** An argument that is left out is None. */
type Body = (first: PyValue, second: PyValue, third: PyValue, fourth: PyValue) => PyValue;
export type Method<Self> = (self: Self, positional: PyValue[], keywords: Keywords) => PyValue;

export const NO_KEYWORDS: Keywords = new Map();

/** Puts the arguments in the order of their names. Those that are not given are undefined. */
export function bind(names: string[], positional: PyValue[], keywords: Keywords): (PyValue | undefined)[] {
  if (positional.length > names.length) throw new Error(`a call has more arguments than (${names.join(', ')})`);
  for (const key of keywords.keys())
    if (names.indexOf(key) < positional.length)
      throw new Error(`the argument ${quote(key)} is not known, or given twice`);
  return names.map((name, index): PyValue | undefined =>
    index < positional.length ? positional[index] : keywords.get(name),
  );
}

/** `signature` names the parameters, and marks the optional ones, as in `number ndigits?`. */
export function taking(signature: string, body: Body): PyFunction['call'] {
  const call = method<null>(signature, (_self, ...given): PyValue => body(...given));
  return (positional, keywords): PyValue => call(null, positional, keywords);
}

export function method<Self>(
  signature: string,
  body: (self: Self, ...given: Parameters<Body>) => PyValue,
): Method<Self> {
  const names = signature.match(/\w+/g) ?? [];
  const required = signature.match(/\w+\b(?!\?)/g)?.length ?? 0;
  return (self, positional, keywords): PyValue => {
    const given = bind(names, positional, keywords);
    const missing = names.find((_name, index): boolean => index < required && given[index] === undefined);
    if (missing !== undefined) throw new Error(`a call lacks its argument "${missing}"`);
    return body(self, given[0] ?? null, given[1] ?? null, given[2] ?? null, given[3] ?? null);
  };
}

export function functions(calls: Record<string, PyFunction['call']>, areTypes = false): [string, PyValue][] {
  return Object.entries(calls).map(([name, call]): [string, PyValue] => [name, new PyFunction(name, call, areTypes)]);
}

export function invoke(callee: PyValue, positional: PyValue[], keywords = NO_KEYWORDS): PyValue {
  if (!(callee instanceof PyFunction)) throw new Error(`a ${typeName(callee)} cannot be called`);
  spend(1);
  return callee.call(positional, keywords);
}
