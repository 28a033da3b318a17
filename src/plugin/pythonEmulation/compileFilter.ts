import { grant, withinBudget } from './budget.js';
import { checkNames } from './checkNames.js';
import { evaluate } from './evaluate.js';
import type { Known } from './known.js';
import { invoke } from './library/signatures.js';
import { Scope } from './Scope.js';
import { parseExpression } from './syntax/Parser.js';
import type { PyValue } from './values.js';

const MAX_FILTER_LENGTH = 2000;

/** Prepares a Python lambda of one parameter. It throws if that is not valid, or uses a name that does not exist. */
export function compileFilter(written: string, argument: Known): (value: PyValue) => PyValue {
  if (written.length > MAX_FILTER_LENGTH) throw new Error(`it is longer than ${MAX_FILTER_LENGTH} characters`);
  const filter = parseExpression(written);
  const [first, ...more] = filter.kind === 'lambda' ? filter.parameters : [];
  if (filter.kind !== 'lambda' || !first || more.some(({ preset }): boolean => !preset))
    throw new Error('it must be a lambda with one parameter, such as "lambda x: x > 0"');
  checkNames(filter, argument);
  const top = new Scope<PyValue>(undefined, true);
  return (value): PyValue =>
    withinBudget(0, (): PyValue => {
      // Going through the filter once is free, for each item of however long an array.
      grant(written.length);
      return invoke(evaluate(filter, top), [value]);
    });
}
