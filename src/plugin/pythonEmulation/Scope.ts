import { quote } from '../../base/values.js';
import { itemsOf } from './sequences.js';
import type { Expression } from './syntax/Expression.js';
import type { PyValue } from './values.js';

/** The variables of one lambda or comprehension: their values while it runs, or what is known of them at load. */
export class Scope<Value> {
  readonly own = new Map<string, Value>();

  constructor(
    readonly outer: Scope<Value> | undefined,
    readonly isLambda: boolean,
  ) {}

  /** Where `:=` puts a variable. */
  get ofLambda(): Scope<Value> {
    return this.isLambda || !this.outer ? this : this.outer.ofLambda;
  }

  holding(name: string): Scope<Value> | undefined {
    return this.own.has(name) ? this : this.outer?.holding(name);
  }

  names(): string[] {
    return [...this.own.keys(), ...(this.outer?.names() ?? [])];
  }
}

/** The names in what follows `for`. */
export function namesIn(target: Expression): string[] {
  if (target.kind === 'name') return [target.name];
  if (target.kind === 'starred') return namesIn(target.value);
  if (target.kind === 'tuple' || target.kind === 'list') return target.items.flatMap(namesIn);
  throw new Error('it is not valid Python: "for" must be followed by names');
}

export function assign(scope: Scope<PyValue>, target: Expression, value: PyValue): void {
  if (target.kind === 'name') scope.own.set(target.name, value);
  else if (target.kind === 'starred') assign(scope, target.value, value);
  else if (target.kind === 'tuple' || target.kind === 'list') {
    const [values, { items }] = [[...itemsOf(value)], target];
    const star = items.findIndex(({ kind }): boolean => kind === 'starred');
    if (star < 0 ? values.length !== items.length : values.length < items.length - 1)
      throw new Error(`${values.length} values do not fit ${quote(namesIn(target).join(', '))}`);
    if (star >= 0) values.splice(star, 0, values.splice(star, values.length - items.length + 1));
    items.forEach((item, index): void => assign(scope, item, values[index] ?? null));
  }
}
