import { quote } from '../../base/values.js';
import { spend } from './budget.js';
import { COMPARISONS } from './comparisons.js';
import { BUILTINS } from './library/builtins.js';
import { entriesOf } from './library/conversions.js';
import { convert, format } from './library/format.js';
import { attributeOf } from './library/methods.js';
import { bind, invoke } from './library/signatures.js';
import { binary, unary } from './operators.js';
import { assign, Scope } from './Scope.js';
import { isTruthy, iterate, setOf, slice, subscript } from './sequences.js';
import type { Expression, Of, Pair } from './syntax/Expression.js';
import {
  Dict,
  type Entry,
  PyFunction,
  PyIterator,
  type PyValue,
  textOf,
  Tuple,
  typeName,
  unsupported,
} from './values.js';

type Variables = Scope<PyValue>;

function all(items: Expression[], scope: Variables): PyValue[] {
  const values: PyValue[] = [];
  for (const item of items) {
    if (item.kind !== 'starred') values.push(evaluate(item, scope));
    else for (const value of iterate(evaluate(item.value, scope))) values.push(value);
  }
  return values;
}

function entries<Key>(pairs: Pair<Key>[], scope: Variables, keyOf: (key: Key) => PyValue): Entry[] {
  return pairs.flatMap(({ key, value }): Entry[] => {
    if (key !== undefined) return [[keyOf(key), evaluate(value, scope)]];
    const spread = evaluate(value, scope);
    return spread instanceof Dict ? spread.entries() : unsupported('"**"', spread);
  });
}

function lookUp(name: string, scope: Variables): PyValue {
  const value = (scope.holding(name)?.own ?? BUILTINS).get(name);
  if (value === undefined) throw new Error(`${quote(name)} has no value yet`);
  return value;
}

function compare({ first, links }: Of<'comparison'>, scope: Variables): boolean {
  let left = evaluate(first, scope);
  return links.every(({ operator, operand }): unknown =>
    COMPARISONS.get(operator)?.(left, (left = evaluate(operand, scope))),
  );
}

function comprehend({ makes, item, loops }: Of<'comprehension'>, outer: Variables): PyValue {
  const scope = new Scope(outer, false);
  function* walk(depth: number, items: Iterable<PyValue>): Generator<PyValue> {
    const [loop, inner] = [loops[depth], loops[depth + 1]];
    if (!loop) return;
    for (const value of items) {
      assign(scope, loop.target, value);
      if (!loop.conditions.every((condition): boolean => isTruthy(evaluate(condition, scope)))) continue;
      if (inner) yield* walk(depth + 1, iterate(evaluate(inner.source, scope)));
      else yield evaluate(item, scope);
    }
  }
  const made = walk(0, iterate(loops[0] ? evaluate(loops[0].source, outer) : []));
  if (makes === 'generator') return new PyIterator(makes, made);
  return makes === 'list' ? [...made] : makes === 'set' ? setOf([...made]) : new Dict(entriesOf([...made]));
}

function closure({ parameters, body }: Of<'lambda'>, outer: Variables): PyFunction {
  const names = parameters.map(({ name }): string => name);
  const presets = parameters.map(({ preset }): PyValue | undefined => preset && evaluate(preset, outer));
  return new PyFunction('<lambda>', (positional, keywords): PyValue => {
    const [scope, given] = [new Scope(outer, true), bind(names, positional, keywords)];
    names.forEach((name, index): void => {
      const value = given[index] === undefined ? presets[index] : given[index];
      if (value === undefined) throw new Error(`a call lacks its argument "${name}"`);
      scope.own.set(name, value);
    });
    return evaluate(body, scope);
  });
}

function call({ callee, positional, keywords }: Of<'call'>, scope: Variables): PyValue {
  const [called, values] = [evaluate(callee, scope), all(positional, scope)];
  if (keywords.length === 0) return invoke(called, values);
  const named = entries(keywords, scope, String).map(([key, value]): [string, PyValue] => [textOf(key), value]);
  return invoke(called, values, new Map(named));
}

/** Walks the syntax tree. Nothing is ever run as code, and every node that is walked is paid for. */
export function evaluate(node: Expression, scope: Variables): PyValue {
  spend(1);
  switch (node.kind) {
    case 'constant':
      return node.value;
    case 'name':
      return lookUp(node.name, scope);
    case 'list':
      return all(node.items, scope);
    case 'tuple':
      return new Tuple(all(node.items, scope));
    case 'set':
      return setOf(all(node.items, scope));
    case 'dict':
      return new Dict(entries(node.pairs, scope, (key): PyValue => evaluate(key, scope)));
    case 'starred':
      throw new Error('"*" is not valid here');
    case 'comprehension':
      return comprehend(node, scope);
    case 'unary':
      return unary(node.operator, evaluate(node.operand, scope));
    case 'binary':
      return binary(node.operator, evaluate(node.left, scope), evaluate(node.right, scope));
    case 'logic': {
      const left = evaluate(node.left, scope);
      return isTruthy(left) === (node.operator === 'or') ? left : evaluate(node.right, scope);
    }
    case 'comparison':
      return compare(node, scope);
    case 'conditional':
      return evaluate(isTruthy(evaluate(node.test, scope)) ? node.then : node.otherwise, scope);
    case 'lambda':
      return closure(node, scope);
    case 'assignment': {
      const value = evaluate(node.value, scope);
      scope.ofLambda.own.set(node.name, value);
      return value;
    }
    case 'attribute': {
      const owner = evaluate(node.owner, scope);
      const found = attributeOf(owner, node.name);
      if (found === undefined) throw new Error(`a ${typeName(owner)} has no attribute ${node.name}`);
      return found;
    }
    case 'subscript':
      return subscript(evaluate(node.owner, scope), evaluate(node.key, scope));
    case 'slice':
      return slice(evaluate(node.owner, scope), all(node.bounds, scope));
    case 'call':
      return call(node, scope);
    case 'joined':
      return all(node.parts, scope).map(textOf).join('');
    case 'field':
      return format(convert(evaluate(node.value, scope), node.conversion), textOf(evaluate(node.spec, scope)));
  }
}
