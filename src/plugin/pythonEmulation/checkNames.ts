import { nearest } from '../../base/suggest.js';
import { quote } from '../../base/values.js';
import { type Known, knownAttribute, knownItem } from './known.js';
import { BUILTINS } from './library/builtins.js';
import { namesIn, Scope } from './Scope.js';
import type { Expression, Of } from './syntax/Expression.js';
import { PyFunction, PyModule } from './values.js';

function constantText(expression: Expression | undefined): string | undefined {
  return expression?.kind === 'constant' && typeof expression.value === 'string' ? expression.value : undefined;
}

function partsOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case 'list':
    case 'tuple':
    case 'set':
      return expression.items;
    case 'dict':
      return expression.pairs.flatMap(({ key, value }): Expression[] => (key ? [key, value] : [value]));
    case 'unary':
      return [expression.operand];
    case 'binary':
    case 'logic':
      return [expression.left, expression.right];
    case 'comparison':
      return [expression.first, ...expression.links.map(({ operand }): Expression => operand)];
    case 'conditional':
      return [expression.test, expression.then, expression.otherwise];
    case 'call':
      return [...expression.positional, ...expression.keywords.map(({ value }): Expression => value)];
    case 'joined':
      return expression.parts;
    case 'field':
      return [expression.value, expression.spec];
    case 'starred':
      return [expression.value];
    default:
      return [];
  }
}

/** Goes through a filter in the order in which it runs, and throws at a name, field, key or method that does not exist. */
class NameCheck {
  /** Fields and keys that the filter asks about, with `hasattr` or `in`, before it uses them. */
  readonly #doubted = new Set<string | undefined>();

  visit(expression: Expression, scope: Scope<Known>, isCalled = false): Known {
    switch (expression.kind) {
      case 'name':
        return this.#name(expression.name, scope);
      case 'assignment':
        this.visit(expression.value, scope);
        scope.ofLambda.own.set(expression.name, undefined);
        return undefined;
      case 'attribute': {
        const { owner, name } = expression;
        const known = this.visit(owner, scope);
        if (isCalled && name === 'pop' && !['call', 'slice', 'list', 'comprehension'].includes(owner.kind))
          throw new Error('pop() is not supported here, since a filter changes nothing. Write [-1]');
        return this.#doubted.has(name) ? undefined : knownAttribute(known, name, isCalled);
      }
      case 'subscript': {
        const [known, key] = [this.visit(expression.owner, scope), constantText(expression.key)];
        this.visit(expression.key, scope);
        return knownItem(known, this.#doubted.has(key) ? undefined : key);
      }
      case 'slice': {
        const known = this.visit(expression.owner, scope);
        for (const bound of expression.bounds) this.visit(bound, scope);
        knownItem(known);
        return known;
      }
      case 'lambda':
        this.lambda(expression, scope, undefined);
        return undefined;
      case 'comprehension':
        this.#comprehension(expression, scope);
        return undefined;
      default:
        this.#noteDoubts(expression);
        if (expression.kind === 'call' && expression.callee.kind === 'name' && expression.callee.name === '__import__')
          return this.#name(constantText(expression.positional[0]) ?? '__import__ of a variable', scope);
        if (expression.kind === 'call') this.visit(expression.callee, scope, true);
        for (const part of partsOf(expression)) this.visit(part, scope);
        return undefined;
    }
  }

  lambda({ parameters, body }: Of<'lambda'>, outer: Scope<Known>, first: Known): void {
    const scope = new Scope(outer, true);
    for (const { name, preset } of parameters) {
      if (preset) this.visit(preset, outer);
      scope.own.set(name, scope.own.size === 0 ? first : undefined);
    }
    this.visit(body, scope);
  }

  #noteDoubts(expression: Expression): void {
    if (expression.kind === 'comparison' && expression.links[0]?.operator.endsWith('in'))
      this.#doubted.add(constantText(expression.first));
    if (expression.kind === 'call' && expression.callee.kind === 'name' && expression.callee.name === 'hasattr')
      this.#doubted.add(constantText(expression.positional[1]));
  }

  #name(name: string, scope: Scope<Known>): Known {
    const holder = scope.holding(name);
    if (holder) return holder.own.get(name);
    const builtin = BUILTINS.get(name);
    if (builtin instanceof PyModule || builtin instanceof PyFunction) return builtin;
    const meant = nearest(name, [...scope.names(), 'True', 'False', 'None', ...BUILTINS.keys()]);
    const sight = `It sees only ${scope.names().join(', ')}, the built-ins that change nothing, math and json`;
    throw new Error(
      `the name ${quote(name)} is not supported in a filter. ${meant === undefined ? sight : `Did you mean "${meant}"?`}`,
    );
  }

  #comprehension({ item, loops }: Of<'comprehension'>, outer: Scope<Known>): void {
    const scope = new Scope(outer, false);
    for (const { target, source, conditions } of loops) {
      const known = knownItem(this.visit(source, scope));
      for (const name of namesIn(target)) scope.own.set(name, target.kind === 'name' ? known : undefined);
      for (const condition of conditions) this.visit(condition, scope);
    }
    this.visit(item, scope);
  }
}

export function checkNames(filter: Of<'lambda'>, argument: Known): void {
  new NameCheck().lambda(filter, new Scope<Known>(undefined, true), argument);
}
