import { constant, type Expression } from './Expression.js';
import { splitStringLiteral, unescape } from './parseLiterals.js';
import { Tokens } from './Tokens.js';

type ParseField = (tokens: Tokens) => Expression;

/** The inside of one f-string. */
class FormattedString {
  #at = 0;

  constructor(
    readonly body: string,
    readonly prefix: string,
    readonly parseField: ParseField,
  ) {}

  parts(isSpec = false): Expression[] {
    const parts: Expression[] = [];
    for (;;) {
      const text = this.#match(isSpec ? /[^{}]*/y : /(?:[^{}]|\{\{|\}\})*/y);
      parts.push(constant(unescape(text.replace(/([{}])\1/g, '$1'), this.prefix)));
      if (this.#match(/\{?/y) !== '') parts.push(...this.#field());
      else return isSpec || this.#at === this.body.length ? parts : this.#refuse();
    }
  }

  #field(): Expression[] {
    const [start, tokens] = [this.#at, new Tokens(this.body, this.#at)];
    const value = this.parseField(tokens);
    this.#at = tokens.next.at;
    const label = this.#match(/(=\s*)?/y) && this.body.slice(start, this.#at);
    const written = this.#match(/(![sra])?/y).slice(1);
    const hasSpec = this.#match(/:?/y) !== '';
    const spec: Expression = { kind: 'joined', parts: hasSpec ? this.parts(true) : [] };
    if (this.#match(/\}?/y) === '') this.#refuse();
    return [constant(label), { kind: 'field', value, conversion: written || (label && !hasSpec ? 'r' : ''), spec }];
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const text = pattern.exec(this.body)?.[0] ?? '';
    this.#at += text.length;
    return text;
  }

  #refuse(): never {
    return new Tokens(this.body, this.#at).refuse();
  }
}

/** One string, or several that stand side by side and so are joined. */
export function parseStrings(tokens: Tokens, parseField: ParseField): Expression {
  const literals: { prefix: string; body: string }[] = [];
  while (tokens.next.kind === 'string') literals.push(splitStringLiteral(tokens.take().text));
  const having = (letter: string): number => literals.filter(({ prefix }): boolean => prefix.includes(letter)).length;
  if (having('b') % literals.length !== 0) throw new Error('bytes and a string cannot be joined');
  if (having('f') === 0) {
    const text = literals.map(({ prefix, body }): string => unescape(body, prefix)).join('');
    return constant(having('b') > 0 ? Buffer.from(text, 'latin1') : text);
  }
  const parts = literals.flatMap(({ prefix, body }): Expression[] =>
    prefix.includes('f') ? new FormattedString(body, prefix, parseField).parts() : [constant(unescape(body, prefix))],
  );
  return { kind: 'joined', parts };
}
