import { quote } from '../../../base/values.js';

export interface Token {
  kind: 'string' | 'number' | 'name' | 'symbol' | 'end';
  text: string;
  at: number;
}

const KEYWORDS = new Set(
  `and as assert async await break class continue def del elif else except finally for from global if import in is
   lambda nonlocal not or pass raise return try while with yield`.split(/\s+/),
);
const SPACE = /(?:[ \t\f\r\n]|\\\r?\n|#.*)*/y;
const DIGITS = String.raw`\d(?:_?\d)*`;
const PATTERNS: [Token['kind'], RegExp][] = [
  ['string', /(?:[bf]r?|r[bf]?|u)?(?:('''|""")(?:\\[^]|[^\\])*?\1|(['"])(?:\\[^]|[^\\\n])*?\2)/iy],
  [
    'number',
    new RegExp(
      String.raw`0[xob](?:_?[\da-f])+|(?:${DIGITS}(?:\.(?:${DIGITS})?)?|\.${DIGITS})(?:e[+-]?${DIGITS})?`,
      'iy',
    ),
  ],
  ['name', /[\p{ID_Start}_]\p{ID_Continue}*/uy],
  ['symbol', /\*\*|\/\/|<<|>>|[<>=!:]=|[^]/uy],
];

/** Reads the tokens of a Python expression as they are asked for, so that it can stop inside an f-string. */
export class Tokens {
  next: Token;

  constructor(
    readonly source: string,
    start = 0,
  ) {
    this.next = this.#read(start);
  }

  get afterNext(): Token {
    return this.#read(this.next.at + this.next.text.length);
  }

  take(): Token {
    const { next } = this;
    this.next = this.afterNext;
    return next;
  }

  /** Keywords count as symbols. */
  is(...symbols: string[]): boolean {
    return this.next.kind === 'symbol' && symbols.includes(this.next.text);
  }

  accept(symbol: string): boolean {
    return this.is(symbol) && Boolean(this.take());
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) this.refuse();
  }

  name(): string {
    return this.next.kind === 'name' ? this.take().text : this.refuse();
  }

  refuse(): never {
    const where = this.next.kind === 'end' ? 'its end' : quote(this.source.slice(this.next.at));
    throw new Error(`it is not valid Python, at ${where}${this.is('=') ? '. To compare, write ==' : ''}`);
  }

  #read(from: number): Token {
    SPACE.lastIndex = from;
    const at = from + (SPACE.exec(this.source)?.[0].length ?? 0);
    for (const [kind, pattern] of PATTERNS) {
      pattern.lastIndex = at;
      const text = pattern.exec(this.source)?.[0];
      if (text !== undefined) return { kind: KEYWORDS.has(text) ? 'symbol' : kind, text, at };
    }
    return { kind: 'end', text: '', at };
  }
}
