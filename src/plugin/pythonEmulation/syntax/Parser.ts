import { constant, type Expression, type Loop, type Of, type Pair } from './Expression.js';
import { parseNumberLiteral } from './parseLiterals.js';
import { parseStrings } from './parseStrings.js';
import { Tokens } from './Tokens.js';

/** Loosest first. */
const BINARY_LEVELS = [['|'], ['^'], ['&'], ['<<', '>>'], ['+', '-'], ['*', '/', '//', '%']];
const COMPARISONS = ['==', '!=', '<', '<=', '>', '>=', 'in', 'not', 'is'];
const CONSTANTS = new Map(Object.entries({ None: null, True: true, False: false }));

function refuseParameter(): never {
  throw new Error('"*" and "/" are not supported among the parameters of a lambda');
}

function attribute(owner: Expression, name: string): Expression {
  if (name !== '__class__') return { kind: 'attribute', owner, name };
  return { kind: 'call', callee: { kind: 'name', name: 'type' }, positional: [owner], keywords: [] };
}

/** Python's grammar of expressions, with a method for each of its rules. */
class Parser {
  readonly #tokens: Tokens;

  constructor(tokens: Tokens) {
    this.#tokens = tokens;
  }

  expression(): Expression {
    const tokens = this.#tokens;
    if (tokens.accept('lambda')) return this.#lambda();
    const then = this.#logic('or');
    if (!tokens.accept('if')) return then;
    const test = this.#logic('or');
    tokens.expect('else');
    return { kind: 'conditional', test, then, otherwise: this.expression() };
  }

  /** Items with commas between them, up to a closing symbol, which is left. */
  #items<Item>(closing: string, read: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.#tokens.is(closing)) {
      items.push(read());
      if (!this.#tokens.accept(',')) break;
    }
    return items;
  }

  /** `first` by itself, or a tuple if a comma follows. */
  #tuple(first: Expression, closing: string, read: () => Expression): Expression {
    return this.#tokens.accept(',') ? { kind: 'tuple', items: [first, ...this.#items(closing, read)] } : first;
  }

  #lambda(): Expression {
    const parameters = this.#items(':', (): Of<'lambda'>['parameters'][number] => ({
      name: this.#tokens.is('*', '**', '/') ? refuseParameter() : this.#tokens.name(),
      preset: this.#tokens.accept('=') ? this.expression() : undefined,
    }));
    this.#tokens.expect(':');
    return { kind: 'lambda', parameters, body: this.expression() };
  }

  /** What may stand in a list or among arguments. */
  readonly #item = (): Expression => {
    const tokens = this.#tokens;
    if (tokens.accept('*')) return { kind: 'starred', value: this.expression() };
    if (tokens.afterNext.text !== ':=') return this.expression();
    const name = tokens.name();
    tokens.take();
    return { kind: 'assignment', name, value: this.expression() };
  };

  #logic(operator: 'or' | 'and'): Expression {
    const left = operator === 'or' ? this.#logic('and') : this.#negation();
    return this.#tokens.accept(operator) ? { kind: 'logic', operator, left, right: this.#logic(operator) } : left;
  }

  #negation(): Expression {
    const tokens = this.#tokens;
    if (tokens.accept('not')) return { kind: 'unary', operator: 'not', operand: this.#negation() };
    const comparison: Of<'comparison'> = { kind: 'comparison', first: this.#binary(), links: [] };
    while (tokens.is(...COMPARISONS)) {
      const word = tokens.take().text;
      if (word === 'not') tokens.expect('in');
      const operator = word === 'not' ? 'not in' : word === 'is' && tokens.accept('not') ? 'is not' : word;
      comparison.links.push({ operator, operand: this.#binary() });
    }
    return comparison.links.length > 0 ? comparison : comparison.first;
  }

  #binary(level = 0): Expression {
    const operators = BINARY_LEVELS[level];
    if (!operators) return this.#factor();
    let left = this.#binary(level + 1);
    while (this.#tokens.is(...operators))
      left = { kind: 'binary', operator: this.#tokens.take().text, left, right: this.#binary(level + 1) };
    return left;
  }

  #factor(): Expression {
    const tokens = this.#tokens;
    if (tokens.is('+', '-', '~')) return { kind: 'unary', operator: tokens.take().text, operand: this.#factor() };
    const left = this.#primary();
    return tokens.accept('**') ? { kind: 'binary', operator: '**', left, right: this.#factor() } : left;
  }

  #primary(): Expression {
    const tokens = this.#tokens;
    for (let owner = this.#atom(); ;) {
      if (tokens.accept('.')) owner = attribute(owner, tokens.name());
      else if (tokens.accept('(')) owner = this.#closed(this.#call(owner), ')');
      else if (tokens.accept('[')) owner = this.#closed(this.#subscript(owner), ']');
      else return owner;
    }
  }

  #closed(expression: Expression, closing: string): Expression {
    this.#tokens.expect(closing);
    return expression;
  }

  #call(callee: Expression): Expression {
    const tokens = this.#tokens;
    const call: Of<'call'> = { kind: 'call', callee, positional: [], keywords: [] };
    this.#items(')', (): void => {
      if (tokens.accept('**')) call.keywords.push({ key: undefined, value: this.expression() });
      else if (tokens.afterNext.text === '=') {
        const key = tokens.name();
        tokens.take();
        call.keywords.push({ key, value: this.expression() });
      } else {
        const item = this.#item();
        call.positional.push(tokens.is('for') ? this.#comprehension('generator', item) : item);
      }
    });
    return call;
  }

  #subscript(owner: Expression): Expression {
    const tokens = this.#tokens;
    const bound = (): Expression => (tokens.is(':', ']') ? constant(null) : this.#item());
    if (tokens.is(']')) tokens.refuse();
    const first = bound();
    if (!tokens.accept(':')) return { kind: 'subscript', owner, key: this.#tuple(first, ']', this.#item) };
    return { kind: 'slice', owner, bounds: [first, bound(), tokens.accept(':') ? bound() : constant(null)] };
  }

  #atom(): Expression {
    const tokens = this.#tokens;
    const { kind } = tokens.next;
    if (kind === 'number') return constant(parseNumberLiteral(tokens.take().text));
    if (kind === 'string') return parseStrings(tokens, (inner): Expression => new Parser(inner).expression());
    if (kind === 'name') {
      const name = tokens.name();
      const value = CONSTANTS.get(name);
      return value === undefined ? { kind: 'name', name } : constant(value);
    }
    if (tokens.accept('(')) return this.#closed(this.#parenthesised(), ')');
    if (tokens.accept('['))
      return this.#closed(tokens.is(']') ? { kind: 'list', items: [] } : this.#display('list', this.#item()), ']');
    tokens.expect('{');
    return this.#closed(this.#braced(), '}');
  }

  #parenthesised(): Expression {
    if (this.#tokens.is(')')) return { kind: 'tuple', items: [] };
    const first = this.#item();
    return this.#tokens.is('for') ? this.#comprehension('generator', first) : this.#tuple(first, ')', this.#item);
  }

  #display(kind: 'list' | 'set', first: Expression): Expression {
    if (this.#tokens.is('for')) return this.#comprehension(kind, first);
    const more = this.#tokens.accept(',') ? this.#items(kind === 'list' ? ']' : '}', this.#item) : [];
    return { kind, items: [first, ...more] };
  }

  #braced(): Expression {
    const tokens = this.#tokens;
    const pair = (): Pair<Expression> => ({
      key: tokens.accept('**') ? undefined : this.#closed(this.expression(), ':'),
      value: this.expression(),
    });
    if (tokens.is('}', '**')) return { kind: 'dict', pairs: this.#items('}', pair) };
    const key = this.#item();
    if (!tokens.accept(':')) return this.#display('set', key);
    const value = this.expression();
    if (tokens.is('for')) return this.#comprehension('dict', { kind: 'tuple', items: [key, value] });
    return { kind: 'dict', pairs: [{ key, value }, ...(tokens.accept(',') ? this.#items('}', pair) : [])] };
  }

  #comprehension(makes: Of<'comprehension'>['makes'], item: Expression): Expression {
    const tokens = this.#tokens;
    const target = (): Expression => (tokens.accept('*') ? { kind: 'starred', value: this.#atom() } : this.#atom());
    const loops: Loop[] = [];
    while (tokens.accept('for')) {
      const loop: Loop = {
        target: this.#closed(this.#tuple(target(), 'in', target), 'in'),
        source: this.#logic('or'),
        conditions: [],
      };
      while (tokens.accept('if')) loop.conditions.push(this.#logic('or'));
      loops.push(loop);
    }
    return { kind: 'comprehension', makes, item, loops };
  }
}

/** As if it stood in parentheses, it may run over several lines. */
export function parseExpression(source: string): Expression {
  const tokens = new Tokens(source);
  try {
    const expression = new Parser(tokens).expression();
    return tokens.next.kind === 'end' ? expression : tokens.refuse();
  } catch (error) {
    throw error instanceof RangeError ? new Error('it is not valid Python: it nests too deep') : error;
  }
}
