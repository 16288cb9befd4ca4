/**
 * A small parser for text that the engine has accepted, so it checks almost nothing. Acorn would be a quarter of what a
 * page carries, and a tenth of the time to a first result. This gives acorn's trees, but for the details of regular
 * expressions, meta-properties and import attributes. The tests compare the two.
 */
import type { AnyNode } from 'acorn';

export type TokenKind = 'name' | 'number' | 'string' | 'punctuator' | 'end';

const ESCAPED = String.raw`\\u[\da-fA-F]{4}|\\u\{[\da-fA-F]+\}`;
/** Outside strings and comments, whatever is neither ASCII nor a space can only be part of a name. */
const PATTERNS: readonly (readonly [TokenKind, RegExp])[] = [
  ['name', RegExp(String.raw`#?(?!\d)(?:[\w$]|[^\s\0-\x7f]|${ESCAPED})+`, 'y')],
  ['number', /0[box][\da-f_]+n?|0[0-7]+(?!\d)|\d[\d_]*n|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:e[+-]?[\d_]+)?/iy],
  ['string', /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"/sy],
  [
    'punctuator',
    /\.\.\.|\?\.(?!\d)|=>|[=!]==|\+\+|--|(?:>>>?|<<|\*\*|&&|\|\||\?\?|[-+*/%&|^<>=!])=?|[{}()[\];,~?:.`]/y,
  ],
];
const SPACE = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/)*/y;
const LINE_BREAK = /[\n\r\u2028\u2029]/;
const ESCAPE = /\\(?:u\{(\w+)\}|u(\w{4})|x(\w\w)|([0-3][0-7]{0,2}|[4-7][0-7]?)|(\r\n|[\n\r\u2028\u2029])|(.))/g;
const CONTROLS: Partial<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

export const unescaped = (text: string): string =>
  text.replace(
    ESCAPE,
    (_, point?: string, unit?: string, byte?: string, octal?: string, _break?: string, other = '') => {
      const code = octal ? Number(`0o${octal}`) : Number(`0x${point ?? unit ?? byte}`);
      return Number.isNaN(code) ? (CONTROLS[other] ?? other) : String.fromCodePoint(code);
    },
  );

export type NodeOf<Type extends AnyNode['type']> = Extract<AnyNode, { type: Type }>;

export class Scanner {
  /** The token that comes next. Its text is as written, so a string or an escaped name never equals a keyword. */
  protected kind: TokenKind = 'end';
  protected token = '';
  protected start = 0;
  protected isOnNewLine = false;
  private lastEnd = 0;

  constructor(private readonly text: string) {
    this.next();
  }

  private match(pattern: RegExp, at: number): string {
    pattern.lastIndex = at;
    return pattern.exec(this.text)?.[0] ?? '';
  }

  /** Takes the token, and gives its text. */
  protected next(): string {
    const taken = this.token;
    this.lastEnd = this.start + taken.length;
    const space = this.match(SPACE, this.lastEnd);
    this.isOnNewLine = LINE_BREAK.test(space);
    this.start = this.lastEnd + space.length;
    this.kind = 'end';
    for (const [kind, pattern] of PATTERNS) {
      this.token = this.match(pattern, this.start);
      if (this.token === '') continue;
      this.kind = kind;
      break;
    }
    return taken;
  }

  /** Takes a token that only the grammar can recognise, in place of the one that was scanned here. */
  protected nextAs(pattern: RegExp): string {
    this.token = this.match(pattern, this.start) || this.unexpected();
    return this.next();
  }

  /** The token after this one. */
  protected peek(): { kind: TokenKind; token: string; isOnNewLine: boolean } {
    const saved = { ...this };
    this.next();
    const { kind, token, isOnNewLine } = this;
    Object.assign(this, saved);
    return { kind, token, isOnNewLine };
  }

  protected get isExhausted(): boolean {
    return this.start >= this.text.length;
  }

  protected is(...tokens: string[]): boolean {
    return tokens.includes(this.token);
  }

  protected eat(token: string): boolean {
    return this.token === token && this.next() !== '';
  }

  protected expect(token: string): void {
    if (!this.eat(token)) this.unexpected();
  }

  protected unexpected(): never {
    throw new SyntaxError(`Unexpected token at ${this.start}`);
  }

  /** Items with commas between, up to and including `close`. */
  protected list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.eat(close)) {
      items.push(item());
      if (!this.is(close)) this.expect(',');
    }
    return items;
  }

  /** A node that ends with the token taken last. */
  protected node<Type extends AnyNode['type']>(
    type: Type,
    start: number,
    fields: { [Name in keyof NodeOf<Type>]?: unknown } = {},
  ): NodeOf<Type> {
    return { type, start, end: this.lastEnd, ...fields } as NodeOf<Type>;
  }
}
