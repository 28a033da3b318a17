import type { PyValue } from '../values.js';

export interface Loop {
  target: Expression;
  source: Expression;
  conditions: Expression[];
}

/** With no key, it is `**value`. */
export interface Pair<Key> {
  key: Key | undefined;
  value: Expression;
}

export type Expression =
  | { kind: 'constant'; value: PyValue }
  | { kind: 'name'; name: string }
  | { kind: 'list' | 'tuple' | 'set'; items: Expression[] }
  | { kind: 'starred'; value: Expression }
  | { kind: 'dict'; pairs: Pair<Expression>[] }
  /** The item of a dict is a tuple of key and value. */
  | { kind: 'comprehension'; makes: 'list' | 'set' | 'dict' | 'generator'; item: Expression; loops: Loop[] }
  | { kind: 'unary'; operator: string; operand: Expression }
  | { kind: 'binary' | 'logic'; operator: string; left: Expression; right: Expression }
  | { kind: 'comparison'; first: Expression; links: { operator: string; operand: Expression }[] }
  | { kind: 'conditional'; test: Expression; then: Expression; otherwise: Expression }
  | { kind: 'lambda'; parameters: { name: string; preset: Expression | undefined }[]; body: Expression }
  | { kind: 'assignment'; name: string; value: Expression }
  | { kind: 'attribute'; owner: Expression; name: string }
  | { kind: 'subscript'; owner: Expression; key: Expression }
  | { kind: 'slice'; owner: Expression; bounds: Expression[] }
  | { kind: 'call'; callee: Expression; positional: Expression[]; keywords: Pair<string>[] }
  /** An f-string, and one of its fields. */
  | { kind: 'joined'; parts: Expression[] }
  | { kind: 'field'; value: Expression; conversion: string; spec: Expression };

export type Of<Kind extends Expression['kind']> = Expression & { kind: Kind };

export function constant(value: PyValue): Expression {
  return { kind: 'constant', value };
}
